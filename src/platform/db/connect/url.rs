//! Reads a connection URL as libpq does. Each option is honoured or refused, and none is ignored.
//!
//! sqlx takes one host and passes over what it does not know, so it gets a URL for each host that
//! holds only its own options. No error quotes a value, which could be a password.

use std::collections::BTreeMap;
use std::time::Duration;

use sqlx::ConnectOptions;
use sqlx::postgres::PgConnectOptions;
use url::form_urlencoded;

use super::tls::Tls;
use crate::types::error::{Context, Error, Result};

/// The first word of our sessions' names, which tells them from other software's.
pub(crate) const APPLICATION_NAME: &str = "drawdown";

/// Room for every statement that a daemon uses.
const PREPARED_STATEMENTS: usize = 500;

/// Options that hold one value for all hosts, or a list with one for each.
const PER_HOST: [&str; 3] = ["host", "hostaddr", "port"];
const LEFT_TO_SQLX: [&str; 4] = ["dbname", "user", "password", "options"];

/// sqlx's other names for libpq's options.
const ALIASES: [(&str, &str); 5] = [
    ("ssl-mode", "sslmode"),
    ("ssl-root-cert", "sslrootcert"),
    ("ssl-ca", "sslrootcert"),
    ("ssl-cert", "sslcert"),
    ("ssl-key", "sslkey"),
];

/// Variables that stand in for an option that the URL leaves out.
const VARIABLES: [(&str, &str); 12] = [
    ("PGSSLMODE", "sslmode"),
    ("PGREQUIRESSL", "requiressl"),
    ("PGSSLMINPROTOCOLVERSION", "ssl_min_protocol_version"),
    ("PGSSLROOTCERT", "sslrootcert"),
    ("PGSSLCERT", "sslcert"),
    ("PGSSLKEY", "sslkey"),
    ("PGSSLCRL", "sslcrl"),
    ("PGSSLCRLDIR", "sslcrldir"),
    ("PGCHANNELBINDING", "channel_binding"),
    ("PGGSSENCMODE", "gssencmode"),
    ("PGREQUIREAUTH", "require_auth"),
    ("PGTARGETSESSIONATTRS", "target_session_attrs"),
];

const HOST_VARIABLES: [(&str, &str); 2] = [("PGHOST", "host"), ("PGPORT", "port")];

/// Options that we cannot act on, with the values that ask for nothing beyond what happens anyway.
const ALREADY_MET: [(&str, &[&str]); 10] = [
    ("channel_binding", &["disable", "prefer"]),
    ("client_encoding", &["UTF8", "UTF-8", "auto"]),
    ("gssencmode", &["disable", "prefer"]),
    ("load_balance_hosts", &["disable"]),
    ("ssl_max_protocol_version", &["TLSv1.3"]),
    ("ssl_min_protocol_version", &["TLSv1", "TLSv1.1", "TLSv1.2"]),
    ("sslcertmode", &["allow"]),
    ("sslcompression", &["0"]),
    ("sslnegotiation", &["postgres"]),
    ("sslsni", &["1"]),
];

/// libpq's option, the server's setting, and our default. sqlx cannot send keepalives, so the
/// server does. That also frees the sessions of a host that has vanished.
const KEEPALIVES: [(&str, &str, Option<u32>); 4] = [
    ("keepalives_idle", "tcp_keepalives_idle", Some(30)),
    ("keepalives_interval", "tcp_keepalives_interval", Some(10)),
    ("keepalives_count", "tcp_keepalives_count", Some(6)),
    ("tcp_user_timeout", "tcp_user_timeout", None),
];

pub(crate) struct DatabaseUrl {
    /// The variable or setting that it came from.
    pub(super) source: &'static str,
    pub(super) hosts: Vec<PgConnectOptions>,
    pub(super) target: Target,
    pub(super) connect_timeout: Option<Duration>,
    pub(super) keepalives: Vec<(&'static str, u32)>,
    pub(super) prepared_statements: usize,
}

type Environment<'a> = &'a dyn Fn(&str) -> Option<String>;

/// libpq's `target_session_attrs`.
#[derive(Clone, Copy, Debug, Default, PartialEq, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub(super) enum Target {
    #[default]
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
    PreferStandby,
}

impl DatabaseUrl {
    pub(crate) fn parse(source: &'static str, url: &str) -> Result<Self> {
        Self::parse_with(source, url.trim(), &|name| std::env::var(name).ok())
    }

    /// What was exported for some other server must not get in the way of our own.
    pub(crate) fn parse_local(url: &str) -> Result<Self> {
        Self::parse_with("the local database", url, &|_| None)
    }

    fn parse_with(source: &'static str, url: &str, environment: Environment) -> Result<Self> {
        let schemes = ["postgres://", "postgresql://"];
        let rest = schemes.iter().find_map(|scheme| url.strip_prefix(scheme));
        let rest = rest.ok_or_else(|| Error::invalid(source, "must start with postgres://"))?;
        let (address, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (authority, database) = address.split_once('/').unwrap_or((address, ""));
        let (user, hosts) = authority.rsplit_once('@').unwrap_or(("", authority));

        let mut options = Options::read(source, query);
        options.add_variables(&VARIABLES, environment);
        if hosts.is_empty() {
            options.add_variables(&HOST_VARIABLES, environment);
        }
        let urls = options.take_urls(user, hosts, database)?;
        let is_required = options.take("requiressl").is_some_and(|value| value == "1");
        let tls = Tls {
            mode: options.take("sslmode").or(is_required.then(|| "require".into())),
            root_certificate: options.take("sslrootcert"),
            certificate: options.take("sslcert"),
            key: options.take("sslkey"),
        };
        let name = options.take("application_name").or(options.take("fallback_application_name"));
        let name = match name.filter(|name| name != APPLICATION_NAME) {
            Some(name) => format!("{APPLICATION_NAME} {name}"),
            None => APPLICATION_NAME.into(),
        };
        let target = options.parse("target_session_attrs")?.unwrap_or_default();
        let seconds = options.parse::<i32>("connect_timeout")?.filter(|seconds| *seconds > 0);
        let cache = options.parse("statement-cache-capacity")?;
        let keepalives = options.take_keepalives()?;
        options.refuse_the_rest()?;

        let mut hosts = Vec::new();
        for url in urls {
            let host = url.parse::<PgConnectOptions>().field(source)?;
            // PgBouncer refuses every startup parameter but a few, so the rest are set later.
            let host = host.extra_float_digits(None).application_name(&name);
            hosts.extend(tls.apply(host.disable_statement_logging()).field(source)?);
        }
        Ok(Self {
            source,
            hosts,
            target,
            connect_timeout: seconds
                .map(|seconds| Duration::from_secs(seconds.unsigned_abs().into())),
            keepalives,
            prepared_statements: cache.unwrap_or(PREPARED_STATEMENTS),
        })
    }
}

/// The options that have yet to be dealt with, in their order.
struct Options {
    source: &'static str,
    pairs: Vec<(String, String)>,
    /// Those that came from the environment, with their variables.
    variables: BTreeMap<&'static str, &'static str>,
    /// If it is an option, any unknown one may be the rest of it.
    has_password: bool,
}

impl Options {
    fn read(source: &'static str, query: &str) -> Self {
        let pairs = form_urlencoded::parse(query.as_bytes()).map(|(name, value)| {
            let alias = ALIASES.iter().find(|(alias, _)| *alias == name);
            match (&*name, &*value) {
                ("ssl", "true") => ("sslmode".into(), "require".into()),
                _ => (alias.map_or(&*name, |(_, name)| name).into(), value.into_owned()),
            }
        });
        let pairs: Vec<(String, _)> = pairs.collect();
        let has_password = pairs.iter().any(|(name, _)| name == "password");
        Self { source, pairs, variables: BTreeMap::new(), has_password }
    }

    fn add_variables(
        &mut self,
        variables: &[(&'static str, &'static str)],
        environment: Environment,
    ) {
        for &(variable, name) in variables {
            if let Some(value) = environment(variable).filter(|value| !value.is_empty())
                && !self.pairs.iter().any(|(given, value)| given == name && !value.is_empty())
            {
                self.pairs.push((name.into(), value));
                self.variables.insert(name, variable);
            }
        }
    }

    /// The last value counts, and an empty one is as good as none.
    fn take(&mut self, name: &str) -> Option<String> {
        let values = self.pairs.extract_if(.., |(given, _)| given == name);
        values.last().map(|(_, value)| value).filter(|value| !value.is_empty())
    }

    fn parse<T: std::str::FromStr>(&mut self, name: &str) -> Result<Option<T>> {
        let value = self.take(name).map(|value| value.parse()).transpose();
        value.map_err(|_| self.refuse(name, "has a value that is not valid"))
    }

    fn take_urls(&mut self, user: &str, hosts: &str, database: &str) -> Result<Vec<String>> {
        let is_left = |name: &str| LEFT_TO_SQLX.contains(&name) || name.starts_with("options[");
        let shared = Vec::from_iter(self.pairs.extract_if(.., |(name, _)| is_left(name)));
        let lists = PER_HOST.map(|name| self.take(name).unwrap_or_default());
        // sqlx wants a host after a user, though the options take that one's place.
        let is_given = !(lists[0].is_empty() && lists[1].is_empty());
        let hosts = if hosts.is_empty() && is_given { "localhost" } else { hosts };
        let [hosts, lists @ ..] =
            [hosts, &lists[0], &lists[1], &lists[2]].map(|list| Vec::from_iter(list.split(',')));
        let lengths = || lists.iter().chain([&hosts]).map(Vec::len);
        let count = lengths().max().unwrap_or(1);
        if lengths().any(|length| length != 1 && length != count) {
            return Err(Error::invalid(self.source, "its lists of hosts and ports do not match"));
        }
        let at = if user.is_empty() { "" } else { "@" };
        let urls = (0..count).map(|place| {
            let own = PER_HOST.iter().zip(&lists).map(|(name, all)| (name, all[place % all.len()]));
            let mut query = form_urlencoded::Serializer::new(String::new());
            query.extend_pairs(own.filter(|(_, value)| !value.is_empty())).extend_pairs(&shared);
            let host = hosts[place % hosts.len()];
            format!("postgres://{user}{at}{host}/{database}?{}", query.finish())
        });
        Ok(urls.collect())
    }

    fn take_keepalives(&mut self) -> Result<Vec<(&'static str, u32)>> {
        let are_on = self.parse::<u32>("keepalives")? != Some(0);
        let mut settings = Vec::new();
        for (name, setting, default) in KEEPALIVES {
            let value = self.parse(name)?.or(default.filter(|_| are_on));
            settings.extend(value.map(|value| (setting, value)));
        }
        Ok(settings)
    }

    fn refuse_the_rest(&self) -> Result<()> {
        for (name, value) in &self.pairs {
            let met = ALREADY_MET.iter().find(|(known, _)| known == name).map(|(_, met)| met);
            let problem = match met {
                Some(met) if met.iter().any(|met| met.eq_ignore_ascii_case(value)) => continue,
                Some(_) if name == "channel_binding" => {
                    "cannot be required: remove it, and use sslmode=verify-full to be sure of the \
                     server"
                        .into()
                }
                Some(met) => format!("can only be {}", met.join(" or ")),
                None => "is not supported: remove it".into(),
            };
            // A password with a bare `?` or `&` in it would otherwise be quoted in part.
            let is_a_name = |c: char| c.is_ascii_alphabetic() || c == '_' || c == '-';
            let is_safe = met.is_some() || !(self.has_password || value.contains('@'));
            return Err(match name.chars().all(is_a_name) && !value.is_empty() {
                true if is_safe => self.refuse(name, &problem),
                _ => Error::invalid(self.source, "has an option that cannot be read"),
            });
        }
        Ok(())
    }

    fn refuse(&self, name: &str, problem: &str) -> Error {
        let source = self.variables.get(name).unwrap_or(&self.source);
        Error::invalid(*source, format_args!("the option {name} {problem}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hosts(url: &str) -> Vec<String> {
        let hosts = DatabaseUrl::parse("URL", url).unwrap().hosts.into_iter();
        let describe = |it: PgConnectOptions| {
            let socket = it.get_socket().map(|path| path.display().to_string());
            let (user, host) = (it.get_username(), socket.unwrap_or(it.get_host().into()));
            format!("{user} {host} {} {}", it.get_port(), it.get_database().unwrap())
        };
        hosts.map(describe).collect()
    }

    #[test]
    fn hosts_are_listed_in_either_of_libpqs_ways() {
        assert_eq!(hosts("postgres://u:p%2C@a:1,b:2/db"), ["u a 1 db", "u b 2 db"]);
        assert_eq!(hosts("postgres://u@a:1,[::1]:2/db")[0], "u a 1 db");
        assert_eq!(hosts("postgresql://u@/db?host=a,b&port=1"), ["u a 1 db", "u b 1 db"]);
        assert_eq!(
            hosts("postgres:///?host=/run/x,b&port=1,2&user=u%2B&dbname=d"),
            ["u+ /run/x 1 d", "u+ b 2 d"]
        );
    }

    #[test]
    fn the_environment_fills_what_the_url_leaves_out() {
        let variables = [("PGSSLMODE", "require"), ("PGHOST", "a,b"), ("PGPORT", "1,2")];
        let environment = |name: &str| Some(variables.iter().find(|it| it.0 == name)?.1.into());
        for query in ["", "sslmode=", "host=/run/x,b", "connect_timeout=-1"] {
            let url =
                DatabaseUrl::parse_with("URL", &format!("postgres://u@/db?{query}"), &environment);
            let last = url.unwrap().hosts.remove(1);
            assert_eq!((last.get_host(), last.get_port()), ("b", 2));
            assert!(matches!(last.get_ssl_mode(), sqlx::postgres::PgSslMode::Require), "{query}");
        }
        assert_eq!(hosts("postgres://u@a:1/db?sslmode=disable\n"), ["u a 1 db"]);
    }

    #[test]
    fn what_cannot_be_honoured_is_refused_without_a_secret() {
        for (url, problem) in [
            ("a/db?channel_binding=require", "channel_binding cannot be required"),
            ("a/db?gssencmode=require", "gssencmode can only be disable or prefer"),
            ("a/db?sslpassword=hunter", "sslpassword is not supported"),
            ("a/db?target_session_attrs=hunter", "target_session_attrs has a value that is not"),
            ("a/db?sslmode=hunter", "sslmode must be"),
            ("/db?host=a,b,c&port=1,2", "do not match"),
            ("a/db?password=x&hunter=y", "cannot be read"),
            ("u:x?hunter@a/db", "cannot be read"),
            ("u:x?hunter=y@a/db", "cannot be read"),
        ] {
            let error = DatabaseUrl::parse("URL", &format!("postgres://{url}")).err().unwrap();
            let error = error.to_string();
            assert!(error.contains(problem) && !error.contains("hunter"), "{url}: {error}");
        }
    }
}
