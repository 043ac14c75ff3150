//! The flags, exit statuses and JSON fields of the first release still hold.

use crate::sandbox::Sandbox;
use serde_json::Value;

/// Pairs of lines: a command, and then the status and the fields that the release gave it.
const RECORDED: &str = include_str!("released.txt");

/// Whether a path of keys leads somewhere, through some item of each list on the way.
fn has(json: &Value, path: &[&str]) -> bool {
    match (json, path) {
        (_, []) => true,
        (Value::Array(items), _) => items.iter().any(|item| has(item, path)),
        (_, [key, rest @ ..]) => json.get(key).is_some_and(|field| has(field, rest)),
    }
}

#[test]
fn recorded_commands_end_as_they_did() {
    let files = Sandbox::new("export fun half(n) @ Even -> Integer = n // 2; half(input)");
    let files = files.with("even.json", "4").with("odd.json", "3").with("bad.lcon", "1 +");
    for [command, result] in RECORDED.lines().collect::<Vec<_>>().as_chunks().0 {
        let (status, fields) = result.split_once(' ').unwrap();
        let ran = files.lcon(&format!("{command} --json"));
        assert_eq!(ran.status.to_string(), status, "{command}: {ran:?}");
        for field in fields.split(' ') {
            let path: Vec<_> = field.split('/').collect();
            assert!(has(&ran.json(), &path), "{command} lacks {field}: {ran:?}");
        }
    }
    let repl = "repl --input even.json --level subset --monitor picky --checks all --fuel 9";
    assert_eq!(files.piped(repl, "input + 1\n").out, "5\n");
}
