//! PgBouncer in front of the shared server.

use std::net::TcpStream;
use std::process::{Child, Stdio};

use super::eventually;
use super::postgres::{open_folder, unprivileged};
use super::relay::Relay;

pub struct PgBouncer {
    pub port: u16,
    process: Child,
    _folder: tempfile::TempDir,
    /// PgBouncer will not run as root, and so may be unable to reach the server's socket.
    _relay: Relay,
}

impl PgBouncer {
    /// It has its default settings, apart from `mode`, and lets in `role` alone.
    pub fn before(url: &str, role: &str, mode: &str, port: u16) -> Self {
        let (relay, folder) = (Relay::to(url), open_folder());
        let settings = format!(
            "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\npool_mode = {mode}\n\
             listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
             auth_type = trust\nauth_file = users\n",
            relay.port
        );
        std::fs::write(folder.path().join("pgbouncer.ini"), settings).unwrap();
        std::fs::write(folder.path().join("users"), format!("\"{role}\" \"\"\n")).unwrap();
        let mut command = unprivileged("pgbouncer".as_ref(), None);
        command.env("PATH", format!("{}:/usr/sbin", std::env::var("PATH").unwrap()));
        command.arg("pgbouncer.ini").current_dir(&folder).stderr(Stdio::null());
        let process = command.spawn().expect("pgbouncer should be installed");
        eventually("PgBouncer to listen", || TcpStream::connect(("127.0.0.1", port)).ok());
        Self { port, process, _folder: folder, _relay: relay }
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
