//! The faults, as they are written in the `.txt` files here:
//!
//! ```text
//! name: what is wrong
//! @ simplify/src/file.rs
//! - text that occurs once in that file, spacing aside
//! + its replacement, in which OLD is that text and PLANTED says whether the fault is in force
//! ```
//!
//! A fault may have several such edits, and a line that starts with `#` is a comment.

use crate::{Result, root};
use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::PathBuf;

const LISTS: [&str; 4] = [
    include_str!("rules.txt"),
    include_str!("analysis.txt"),
    include_str!("machine.txt"),
    include_str!("mended.txt"),
];

/// What the copy of `calculus` gains.
const SWITCH: &str = r#"
extern crate self as calculus;

#[doc(hidden)]
pub fn is_planted(name: &str) -> bool {
    use std::sync::LazyLock;
    static NAME: LazyLock<String> =
        LazyLock::new(|| std::env::var("LCON_PLANTED").unwrap_or_default());
    *NAME == name
}
"#;

pub struct Fault {
    pub name: String,
    pub about: &'static str,
    edits: Vec<Edit>,
}

struct Edit {
    file: &'static str,
    old: &'static str,
    new: &'static str,
}

pub fn all() -> Result<Vec<Fault>> {
    let lines = LISTS.iter().flat_map(|list| list.lines());
    let lines: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    let is_edit = |line: &str| line.starts_with(['@', '-', '+']);
    let fault = |lines: &[&'static str]| {
        let (name, about) = lines[0].split_once(": ")?;
        let edit = |lines: &[&'static str]| {
            let [file, old, new] = lines else { return None };
            let (old, new) = (old.strip_prefix("- ")?, new.strip_prefix("+ ")?);
            new.contains("PLANTED").then_some(Edit { file: file.strip_prefix("@ ")?, old, new })
        };
        let edits: Vec<_> = lines[1..].chunks(3).map(edit).collect::<Option<_>>()?;
        (!edits.is_empty()).then(|| Fault { name: name.into(), about, edits })
    };
    let read = |lines| fault(lines).ok_or_else(|| format!("`{}` is malformed", lines[0]).into());
    lines.chunk_by(|_, next| is_edit(next)).map(read).collect()
}

/// The files that the faults change, with all of them in.
pub fn planted(faults: &[Fault]) -> Result<BTreeMap<PathBuf, String>> {
    let read = |file| fs::read_to_string(root().join(file)).unwrap_or_default();
    let switch = "calculus/src/lib.rs";
    let mut files = BTreeMap::from([(PathBuf::from(switch), read(switch) + SWITCH)]);
    let mut complaints = Vec::new();
    for Fault { name, edits, .. } in faults {
        for Edit { file, old, new } in edits {
            let text = files.entry(file.into()).or_insert_with(|| read(file));
            match &places(text, old)[..] {
                [place] => {
                    let new = new.replace("PLANTED", &format!("calculus::is_planted({name:?})"));
                    text.replace_range(place.clone(), &new.replace("OLD", old));
                }
                all => complaints.push(format!("{name}: {} places in {file}: {old}", all.len())),
            }
        }
    }
    if complaints.is_empty() { Ok(files) } else { Err(complaints.join("\n").into()) }
}

/// Where `wanted` occurs in `text`, however the two are spaced.
fn places(text: &str, wanted: &str) -> Vec<Range<usize>> {
    let solid = |text: &str| -> (Vec<usize>, Vec<u8>) {
        text.bytes().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace()).unzip()
    };
    let ((offsets, text), (_, wanted)) = (solid(text), solid(wanted));
    let found = text.windows(wanted.len()).enumerate().filter(|(_, here)| *here == wanted);
    found.map(|(at, _)| offsets[at]..offsets[at + wanted.len() - 1] + 1).collect()
}

#[test]
fn every_fault_still_applies_to_the_source() {
    let faults = all().unwrap();
    let names: std::collections::BTreeSet<_> = faults.iter().map(|fault| &fault.name).collect();
    assert!(faults.len() >= 40 && names.len() == faults.len());
    if let Err(complaints) = planted(&faults) {
        panic!("mend these in tester/planted:\n{complaints}");
    }
}
