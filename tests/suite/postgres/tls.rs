//! TLS options mean what they do in libpq, and a certificate that will not do is explained.

use std::process::Command;

use crate::support::World;
use crate::support::postgres::{Host, Postgres};

/// Makes two authorities and the server's certificates, all for the one key `server.key`.
const CERTIFICATES: &str = r#"set -e
    new="openssl req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    $new -subj /CN=ours -keyout ca.key -out ca.pem
    $new -subj /CN=theirs -keyout other.key -out other.pem
    $new -subj /CN=localhost -addext subjectAltName=DNS:localhost -keyout server.key -out own-root.crt
    openssl req -new -key server.key -subj /CN=localhost -out request
    echo subjectAltName=DNS:localhost > names
    sign="openssl x509 -req -in request -CA ca.pem -CAkey ca.key -CAcreateserial -days 2"
    $sign -extfile names -out good.crt
    $sign -out plain.crt
    openssl x509 -in ca.pem -outform der -out ca.der"#;

#[test]
#[ignore = "needs openssl"]
fn certificates_are_checked_as_libpq_checks_them() {
    let mut server = Postgres::primary(Host::loopback());
    let mut world = World::at(&server.socket_url());
    world.run("migrate");
    let folder = world.file("certificates.sh", CERTIFICATES).parent().unwrap().to_owned();
    let made = Command::new("sh").arg("certificates.sh").current_dir(&folder).output().unwrap();
    assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
    for file in ["server.key", "good.crt", "own-root.crt", "plain.crt"] {
        server.append(file, &std::fs::read_to_string(folder.join(file)).unwrap());
    }
    let mut serve = |certificate: &str| {
        server.append("postgresql.conf", &format!("ssl = on\nssl_cert_file = '{certificate}'"));
        server.crash();
        server.start();
        server.port
    };
    let mut check = |port: u16, host: &str, options: &str, problem: &str| {
        let url = format!("postgres://drawdown@{host}:{port}/postgres?{options}");
        let output =
            world.set_variable("DATABASE_URL", url).command("clock show").output().unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        let is_as_expected = output.status.success() == problem.is_empty();
        assert!(is_as_expected && errors.contains(problem), "{options}: {errors}");
    };

    let port = serve("good.crt");
    for (host, options, problem) in [
        ("localhost", "sslmode=verify-full&sslrootcert=ca.pem", ""),
        ("127.0.0.1", "sslmode=verify-full&sslrootcert=ca.pem", "does not have this host"),
        ("127.0.0.1", "sslmode=verify-ca&sslrootcert=ca.pem", ""),
        ("127.0.0.1", "sslmode=require&sslrootcert=ca.pem", ""),
        ("localhost", "sslmode=require&channel_binding=prefer", ""),
        ("localhost", "sslmode=require&sslrootcert=other.pem", "set sslrootcert to"),
        ("localhost", "sslrootcert=system", "set sslrootcert to"),
        ("localhost", "sslmode=require&sslrootcert=absent.pem", "cannot read the file absent.pem"),
        ("localhost", "sslmode=verify-ca&sslrootcert=ca.der", "holds no PEM certificate"),
        ("localhost", "sslcert=absent.crt&sslkey=server.key", "which sslcert names"),
        ("localhost", "sslmode=require&channel_binding=require", "channel_binding cannot be"),
    ] {
        check(port, host, options, problem);
    }
    let port = serve("own-root.crt");
    check(port, "localhost", "sslmode=require", "");
    check(port, "localhost", "sslmode=require&sslrootcert=own-root.crt", "CA:FALSE");

    // Newer versions of OpenSSL make no version 1 certificates.
    let mut version = Command::new("openssl");
    version.args(["x509", "-noout", "-text", "-in", "plain.crt"]).current_dir(&folder);
    if String::from_utf8(version.output().unwrap().stdout).unwrap().contains("Version: 1") {
        check(serve("plain.crt"), "localhost", "sslmode=require", "is X.509 version 1");
    }
}

#[test]
fn the_environment_is_held_to_the_same_rules_as_the_url() {
    let mut world = World::new();
    world.set_variable("DATABASE_URL", "postgres://drawdown@127.0.0.1:1/postgres");
    world.set_variable("PGSSLMODE", "require").set_variable("PGSSLROOTCERT", "absent.pem");
    assert!(world.refused("verify").contains("cannot read the file absent.pem"));
    world.set_variable("PGCHANNELBINDING", "require");
    assert!(world.refused("verify").contains("PGCHANNELBINDING: the option channel_binding"));
}
