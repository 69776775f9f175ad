//! The Postgres server that one run of the tests shares.

pub fn url(database: &str) -> String {
    format!("postgres://postgres@127.0.0.1:5544/{database}")
}

/// A new, migrated sandbox database.
pub fn create_database() -> String {
    let name = format!("test_{}", uuid::Uuid::new_v4().simple());
    super::world::execute(&url("postgres"), &format!("CREATE DATABASE {name}")).unwrap();
    let migrate = std::process::Command::new(env!("CARGO_BIN_EXE_drawdown"))
        .args(["migrate", "--sandbox"])
        .env("DATABASE_URL", url(&name))
        .status();
    assert!(migrate.unwrap().success());
    name
}

pub fn drop_database(name: &str) {
    super::world::execute(&url("postgres"), &format!("DROP DATABASE {name} (FORCE)")).unwrap();
}
