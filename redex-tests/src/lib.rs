//! Reads the cases under `cases/`: programs, each with the outcome that it must have.
//!
//! A case is a line of a `.jsonl` file, or a `.lcon` file whose first line is `# case` and the
//! same JSON without `name` and `source`:
//!
//! ```text
//! # case {"input": 5, "monitor": "picky", "expect": {"outcome": "value", "value": "6", "checks": 2}}
//! ```

use lcon::{Monitor, Outcome, Party, Source};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

/// A program and what is expected of it.
#[derive(Clone, Debug)]
pub struct Example {
    /// What failures call it.
    pub name: String,
    /// The program. Its imports are in the `lib` directory beside it.
    pub source: Source,
    /// Its input.
    pub input: Source,
    /// The monitor to run it under.
    pub monitor: Monitor,
    /// How it ends without simplification; none if it is invalid. An error has no message.
    pub expected: Option<Outcome>,
    /// The checks that it then makes, if the case says.
    pub checks: Option<u64>,
}

/// The cases in `cases/NAME`, which is a directory or a `.jsonl` file.
pub fn examples(name: &str) -> Vec<Example> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases").join(name);
    if path.is_dir() {
        return programs_in(&path).iter().map(|file| from_file(file)).collect();
    }
    let listed = |line| {
        let case = json(line);
        let file = path.with_file_name(text(&case["name"])).with_extension("lcon");
        example(Source::new(file, text(&case["source"])), &case)
    };
    read(&path).lines().map(listed).collect()
}

impl Example {
    /// The modules under `lib` that it imports.
    pub fn libraries(&self) -> Vec<Source> {
        let folder = self.source.path().with_file_name("lib");
        let imported = |file: &PathBuf| {
            let name = file.file_name().expect("a file").to_string_lossy();
            self.source.text().contains(&format!("\"lib/{name}\""))
        };
        let files = if folder.is_dir() { programs_in(&folder) } else { Vec::new() };
        files.into_iter().filter(imported).map(|file| Source::new(&file, read(&file))).collect()
    }
}

fn programs_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).expect("a directory of cases");
    let mut files: Vec<_> = entries.map(|entry| entry.expect("an entry").path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "lcon"));
    files.sort();
    files
}

fn from_file(path: &Path) -> Example {
    let source = read(path);
    let header = source.lines().next().and_then(|line| line.strip_prefix("# case "));
    let case = json(header.unwrap_or_else(|| panic!("{} has no header", path.display())));
    example(Source::new(path, source), &case)
}

fn example(source: Source, case: &Value) -> Example {
    let expect = &case["expect"];
    let outcome = match text(&expect["outcome"]).as_str() {
        "value" => Some(Outcome::Value(text(&expect["value"]))),
        "blame" => {
            Some(Outcome::Blame { label: text(&expect["label"]), party: party(&expect["party"]) })
        }
        "error" => Some(Outcome::Error(String::new())),
        "invalid" => None,
        other => panic!("no such outcome: {other}"),
    };

    Example {
        name: source.path().file_stem().expect("a name").to_string_lossy().into(),
        input: Source::new("input", case["input"].to_string()),
        monitor: match case["monitor"].as_str() {
            None | Some("lax") => Monitor::Lax,
            Some("picky") => Monitor::Picky,
            Some("indy") => Monitor::Indy,
            Some(other) => panic!("no such monitor: {other}"),
        },
        expected: outcome,
        checks: expect["checks"].as_u64(),
        source,
    }
}

fn party(name: &Value) -> Party {
    let mut parties = [Party::Subject, Party::Context, Party::Contract].into_iter();
    parties.find(|party| party.to_string() == text(name)).expect("a party")
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string")).into()
}
