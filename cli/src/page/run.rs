//! The data for stepping through a run.

use crate::output::outcome_json;
use crate::trace::{Entry, Trace};
use calculus::step::Rule;
use calculus::value::abridge;
use calculus::{FileId, Sources, Span};
use serde_json::{Map, Value, json};

/// The most files that are shown, and the most bytes of each.
const MOST_FILES: usize = 8;
const LONGEST_FILE: usize = 60_000;

pub fn data(trace: &Trace, sources: &Sources) -> Value {
    let mut files = vec![FileId::MAIN];
    let mut contracts = Map::new();
    let mut steps = Vec::new();
    for entry in &trace.entries {
        let mut step = entry.json();
        step["mark"] = entry.span().and_then(|span| mark(span, sources, &mut files)).into();
        if let Entry::Step(shown) = entry {
            step["checked"] = json!(shown.step.checked);
            for (variable, contract) in &shown.step.asserted {
                contracts.entry(variable.to_string()).or_insert(contract.as_str().into());
            }
        }
        steps.push(step);
    }
    let file = |id: &FileId| {
        let file = &sources[*id];
        json!({"path": file.path.to_string_lossy(), "text": abridge(&file.text, LONGEST_FILE)})
    };
    let rules = Rule::ALL.iter().map(|rule| (rule.name().into(), rule.summary().into()));
    json!({
        "outcome": outcome_json(&trace.run.outcome)["outcome"],
        "verdict": trace.verdict,
        "length": trace.steps,
        "steps": steps,
        "contracts": contracts,
        "files": files.iter().map(file).collect::<Value>(),
        "rules": rules.collect::<Map<_, _>>(),
    })
}

/// A span as JavaScript counts it, in one of `files`; none if that text is not on the page.
fn mark(span: Span, sources: &Sources, files: &mut Vec<FileId>) -> Option<Value> {
    if !files.contains(&span.file) && files.len() < MOST_FILES {
        files.push(span.file);
    }
    let file = files.iter().position(|file| *file == span.file)?;
    let before = sources[span.file].text.get(..span.start as usize)?;
    let units = |text: &str| text.encode_utf16().count();
    (before.len() < LONGEST_FILE).then(|| {
        let from = units(before);
        json!({"file": file, "from": from, "to": from + units(sources.text(span))})
    })
}
