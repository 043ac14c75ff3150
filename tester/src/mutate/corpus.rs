//! The programs of the repository: examples, the standard library and the cases.

use super::marks::{marked, paragraphs};
use crate::code::mentions;
use crate::generate::pick;
use crate::sketch::{MAIN, Module, Sketch, Witness};
use fastrand::Rng;
use search::Client;
use serde_json::Value;
use std::path::{Component, Path, PathBuf};

/// Paths and texts, from `build.rs`.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/corpus.rs"));

/// The most bytes of a program. A longer one costs much, and most changes to it would not run.
const LONGEST: usize = 3000;

/// How many calls a client may make, and how many inputs are drawn.
const USES: usize = 6;

/// One of them with its imports and inputs. A library is cut down to one export, and gets a client.
pub fn attempt(rng: &mut Rng, blank: &Sketch, witness: Witness) -> Option<Sketch> {
    let (path, text) = *FILES.get(rng.u32(..FILES.len().max(1) as u32) as usize)?;
    let mut sketch = Sketch { inputs: vec!["null".into()], ..blank.clone() };
    gather(Path::new(path), MAIN, &mut sketch.modules)?;
    let own = paragraphs(&sketch.modules[0].text);
    let exports: Vec<_> = own.iter().copied().filter(|it| it.starts_with("export fun")).collect();
    let is_library = !exports.is_empty() && own.iter().all(|it| !declared(it).is_empty());
    let wanted = if is_library { declared(pick(rng, &exports)).join(" ") } else { String::new() };
    slice(&mut sketch.modules, wanted);
    if sketch.modules.iter().map(|module| module.text.len()).sum::<usize>() > LONGEST {
        return None;
    }
    let case = witness.case(&sketch);
    let program = case.project().load().ok()?;
    if is_library {
        let client = Client::of(&program, "it.lcon", rng.u64(..), USES)?;
        let mut calls = client.calls.clone();
        rng.shuffle(&mut calls);
        calls.truncate(USES);
        let arms: String = calls.iter().zip(0..).map(|(it, n)| format!("{n} => {it}, ")).collect();
        sketch.modules[0].name = "it.lcon".into();
        let text = format!("{}match input {{ {arms}}}", client.preamble);
        sketch.modules.insert(0, Module { name: MAIN.into(), text });
        sketch.inputs = (0..calls.len()).map(|n| n.to_string()).collect();
    } else {
        let drawn = search::inputs(&program, rng.u64(..), USES);
        sketch.inputs = given_input(text).into_iter().chain(drawn).collect();
    }
    let program = witness.case(&sketch).project().load().ok()?;
    sketch.modules.iter_mut().for_each(|module| module.text = marked(module, &program));
    Some(sketch)
}

/// The input in the header of a case.
fn given_input(text: &str) -> Option<String> {
    let header = text.lines().next()?.strip_prefix("# case ")?;
    Some(serde_json::from_str::<Value>(header).ok()?.get("input")?.to_string())
}

/// Adds the file at `path` under `name`, without its comments, and its imports beside it.
fn gather(path: &Path, name: &str, modules: &mut Vec<Module>) -> Option<()> {
    let (_, text) = FILES.iter().find(|(known, _)| Path::new(known) == path)?;
    let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    let at = modules.len();
    modules.push(Module { name: name.into(), text: code.flat_map(|line| [line, "\n"]).collect() });
    // Only the library may name a primitive, but it mostly exports one under the same name.
    if path.starts_with("calculus") && text.contains("builtin.") {
        let (stem, text) = (path.file_stem()?.display(), &mut modules[at].text);
        *text = format!("import \"std/{stem}\" as std;\n{}", text.replace("builtin.", "std."));
    }
    let imports = text.split("import \"").skip(1).filter_map(|rest| rest.split('"').next());
    for import in imports.filter(|import| !import.starts_with("std/")) {
        let name = import.rsplit('/').next()?;
        modules[at].text = modules[at].text.replace(import, name);
        if modules.iter().all(|module| module.name != name) {
            gather(&resolved(path, import), name, modules)?;
        }
    }
    Some(())
}

fn resolved(importer: &Path, import: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for step in importer.with_file_name(import).components() {
        match step {
            Component::ParentDir => _ = path.pop(),
            step => path.push(step),
        }
    }
    path
}

/// The names that a paragraph declares; none if it runs for its own sake.
fn declared(paragraph: &str) -> Vec<&str> {
    let words = paragraph.split(|c: char| !c.is_alphanumeric() && c != '_');
    let words: Vec<_> = words.filter(|it| !["", "export", "opaque"].contains(it)).collect();
    match words[..] {
        _ if !paragraph.trim_end().ends_with(';') => Vec::new(),
        ["fun" | "contract", name, ..] | ["import", .., name] => vec![name],
        ["let", name, ..] if paragraph.starts_with("export") => vec![name],
        ["type", ..] => words[1..].to_vec(),
        _ => Vec::new(),
    }
}

/// Keeps the paragraphs that run, and those whose names they or `wanted` lead to.
fn slice(modules: &mut [Module], mut wanted: String) {
    let mut dropped: Vec<_> = modules.iter().flat_map(|it| paragraphs(&it.text)).collect();
    loop {
        let is_needed = |paragraph: &mut &str| {
            let names = declared(paragraph);
            names.is_empty() || names.iter().any(|name| mentions(&wanted, name))
        };
        let found: String = dropped.extract_if(.., is_needed).collect();
        if found.is_empty() {
            break;
        }
        wanted = format!("{wanted}\n{}", found.replace('.', " "));
    }
    let dropped: Vec<String> = dropped.into_iter().map(String::from).collect();
    for module in modules {
        let kept = paragraphs(&module.text).into_iter();
        module.text = kept.filter(|it| !dropped.iter().any(|other| other == it)).collect();
    }
}
