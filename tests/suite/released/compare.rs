//! A later version may add fields and columns. Those that were there keep their values and order.

use serde_json::{Map, Value};

/// The first place where `now` does not hold what `then` did.
pub fn difference(then: &Value, now: &Value) -> Option<String> {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => then.iter().find_map(|(name, then)| {
            let Some(now) = now.get(name) else { return Some(format!(".{name} is gone")) };
            difference(then, now).map(|inner| format!(".{name}{inner}"))
        }),
        (Value::Array(then), Value::Array(now)) if then.len() == now.len() => {
            let mut pairs = then.iter().zip(now).enumerate();
            pairs.find_map(|(at, (then, now))| Some(format!("[{at}]{}", difference(then, now)?)))
        }
        _ => (then != now).then(|| format!(" was {then}, and is {now}")),
    }
}

/// How two exports differ. The customers in `may_add` may have new rows, and the old rows of those
/// in `may_change` may have other values.
pub fn csv_differences(
    then: &str,
    now: &str,
    may_add: &[&str],
    may_change: &[&str],
) -> Vec<String> {
    let is_of =
        |customers: &[&str], row: &Value| customers.iter().any(|id| row["customer_id"] == *id);
    let ((then_columns, then), (now_columns, mut now)) = (read_csv(then), read_csv(now));
    now.retain(|row| !is_of(may_add, row) || then.iter().any(|old| old["id"] == row["id"]));
    let mut rest = now_columns.iter();
    if let Some(column) = then_columns.iter().find(|column| !rest.any(|other| other == *column)) {
        return vec![format!("column {column} has gone or moved")];
    }
    if then.len() != now.len() {
        return vec![format!("there were {} rows, and are {}", then.len(), now.len())];
    }
    let describe = |(then, now): (&Value, &Value)| {
        Some(format!("{} {} {}", then["customer_id"], then["id"], difference(then, now)?))
    };
    then.iter()
        .zip(&now)
        .filter(|(then, _)| !is_of(may_change, then))
        .filter_map(describe)
        .collect()
}

fn read_csv(text: &str) -> (Vec<String>, Vec<Value>) {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let columns = Vec::from_iter(reader.headers().unwrap().iter().map(String::from));
    let cell = |text: &str| match text.starts_with(['{', '[']) {
        true => serde_json::from_str(text).unwrap(),
        false => Value::from(text),
    };
    let rows = reader.records().map(|record| {
        let fields = Map::from_iter(columns.iter().cloned().zip(record.unwrap().iter().map(cell)));
        Value::Object(fields)
    });
    let rows = rows.collect();
    (columns, rows)
}

#[test]
fn only_additions_pass() {
    let then = "id,cents,data\n1,100,\"{\"\"a\"\":1}\"\n2,200,\n";
    let added = "id,major,cents,data\n1,1.00,100,\"{\"\"b\"\":2,\"\"a\"\":1}\"\n2,2.00,200,\n";
    assert!(csv_differences(then, added, &[], &[]).is_empty());
    for (old, new) in [
        ("id,cents", "id,amount"),
        ("id,cents", "cents,id"),
        ("200", "201"),
        ("\"\"a", "\"\"b"),
        ("2,200,\n", ""),
        ("2,200,\n", "2,200,\n3,300,\n"),
    ] {
        assert_eq!(csv_differences(then, &then.replace(old, new), &[], &[]).len(), 1, "{new}");
    }
}
