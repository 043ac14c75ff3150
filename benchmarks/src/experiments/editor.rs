//! How soon the language server's diagnostics follow an edit.

use crate::bench::{Bench, Scale};
use crate::job::median;
use crate::section::Bound::AtMost;
use crate::section::{Section, count, greatest, milliseconds, row};
use anyhow::{Context, Result, anyhow, ensure};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::io::BufReader;
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::time::Instant;

/// A module has ten of these. `$` is the number of each, and `FAR` its use of the imports.
const PART: &str = "\
# Orders and stock of kind $.
export contract Line$ = {qty: Natural, price: Positive};
export type Tree$ = Leaf$ | Node$(Tree$, Natural, Tree$);

export fun cost$(line) @ Line$ -> NonNegative = line.qty * line.price;
export fun total$(lines) @ List(Line$) -> NonNegative =
  list.fold(lines, 0, fun (sum, line) => sum + cost$(line));

export fun size$(tree) @ Tree$ -> Natural =
  match tree {
    Leaf$ => 0,
    Node$(left, _, right) => size$(left) + 1 + size$(right),
  };

export fun clamp$(n, most) @ (Integer, most: Natural) -> Between(0, most) =
  if n < 0 then 0 else if n > most then most else n;
export fun report$(n) @ Natural -> NonNegative =
  let own = total$([{qty: clamp$(n, 9), price: 2}]) + size$(Node$(Leaf$, n, Leaf$));
  own + FAR;

";

/// The projects, and how each part uses the imports.
const PROJECTS: [(&str, &str); 2] = [
    ("layers", "a.total$([{qty: n, price: 1}]) + b.clamp$(n, 5) + c.size$(c.Leaf$)"),
    ("tower", "a.report$(n)"),
];

/// Code that importers use, and what the edits make of it.
const SOUND: &str = "line.qty * line.price";
const PROVABLE: &str = "line.qty * line.price + 1";
const VIOLATING: &str = "if line.qty == 77 then clamp0(1, -1) else line.qty * line.price";
const BROKEN: &str = "line.qty * (line.price";

fn module(number: usize, far: &str) -> String {
    let mut text = String::from("import \"std/list\" as list;\n");
    if let Some(last) = number.checked_sub(1) {
        let imports = [("a", last), ("b", last / 2), ("c", last / 3)];
        text.extend(
            imports.map(|(alias, other)| format!("import \"m{other}.lcon\" as {alias};\n")),
        );
    }
    let part = PART.replace("FAR", if number == 0 { "0" } else { far });
    text.extend((0..10).map(|at| part.replace('$', &at.to_string())));
    text
}

pub fn run(bench: &Bench) -> Result<Section> {
    let (mut section, mut rows) = (Section::default(), Vec::new());
    let modules = if bench.scale == Scale::Small { 5 } else { 50 };
    for (name, far) in PROJECTS.into_iter().filter(|(name, _)| bench.wants(name)) {
        let texts: Vec<_> = (0..modules).map(|number| module(number, far)).collect();
        let mut editor = Editor::open(bench, &texts)?;
        let [mut errors, mut violations, mut hints] = [const { Vec::new() }; 3];
        for (number, text) in texts.iter().enumerate() {
            let edit = |code| text.replacen(SOUND, code, 1);
            violations.push(editor.edit(number, &edit(VIOLATING), Some("violates"))?);
            violations.push(editor.edit(number, text, None)?);
            errors.push(editor.edit(number, &edit(BROKEN), Some("expected"))?);
            hints.push(editor.edit(number, &edit(PROVABLE), None)? + editor.hints(number)?);
            editor.edit(number, text, None)?;
        }
        let worst = greatest(violations.iter().copied());
        let times = [errors, violations, hints].map(|times| median(times.into_iter()));
        let what = format!("From an edit to its diagnostics in `{name}`, median, ms");
        section.judge(what, Some(1000.0 * times[1]), AtMost(100.0));
        let lines = texts.iter().map(|text| text.lines().count() as u64).sum();
        let times = times.into_iter().chain(worst).map(milliseconds);
        rows.push(row(name, [count(modules as u64), count(lines)].into_iter().chain(times)));
    }
    let header = [
        "Project",
        "Modules",
        "Lines",
        "Syntax errors",
        "Violations",
        "Hints",
        "Violations, worst",
    ];
    section.table("Median milliseconds from an edit to each result:", &header, rows);
    Ok(section)
}

/// A client of `lcon lsp`, with a buffer for each module. None of them is saved.
struct Editor {
    server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    version: i32,
}

fn uri(number: usize) -> String {
    format!("file:///lcon-benchmark/m{number}.lcon")
}

impl Editor {
    fn open(bench: &Bench, texts: &[String]) -> Result<Editor> {
        let mut server =
            bench.command().arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (input, output) = server.stdin.take().zip(server.stdout.take()).context("no pipes")?;
        let mut editor = Editor { server, input, output: BufReader::new(output), version: 0 };
        editor.ask("initialize", json!({"capabilities": {}}))?;
        for (number, text) in texts.iter().enumerate() {
            let document =
                json!({"uri": uri(number), "languageId": "lcon", "version": 0, "text": text});
            editor.tell("textDocument/didOpen", json!({"textDocument": document}))?;
        }
        editor.ask("lcon/settle", Value::Null).map(|()| editor)
    }

    fn tell(&mut self, method: &str, params: Value) -> Result<()> {
        Ok(Message::from(Notification::new(method.into(), params)).write(&mut self.input)?)
    }

    fn next(&mut self) -> Result<Message> {
        Message::read(&mut self.output)?.context("the server has stopped")
    }

    fn ask(&mut self, method: &str, params: Value) -> Result<()> {
        Message::from(Request::new(0.into(), method.into(), params)).write(&mut self.input)?;
        loop {
            if let Message::Response(response) = self.next()? {
                return response.response_result.map(drop).map_err(|error| anyhow!(error.message));
            }
        }
    }

    /// The seconds until the module's hints come.
    fn hints(&mut self, number: usize) -> Result<f64> {
        let [start, end] = [0, 1000].map(|line| json!({"line": line, "character": 0}));
        let (range, asked) = (json!({"start": start, "end": end}), Instant::now());
        self.ask(
            "textDocument/inlayHint",
            json!({"textDocument": {"uri": uri(number)}, "range": range}),
        )?;
        Ok(asked.elapsed().as_secs_f64())
    }

    /// The seconds until the module's diagnostics come. They must have a word in them if one is
    /// given, and else be free of those that the edits cause.
    fn edit(&mut self, number: usize, text: &str, word: Option<&str>) -> Result<f64> {
        self.version += 1;
        let (document, start) =
            (json!({"uri": uri(number), "version": self.version}), Instant::now());
        let change = json!({"textDocument": document, "contentChanges": [{"text": text}]});
        self.tell("textDocument/didChange", change)?;
        loop {
            if let Message::Notification(Notification { params, .. }) = self.next()?
                && params["version"] == self.version
            {
                let (seconds, found) =
                    (start.elapsed().as_secs_f64(), params["diagnostics"].to_string());
                let said = ["violates", "expected"].into_iter().find(|it| found.contains(it));
                ensure!(said == word, "module {number} has the diagnostics {found}");
                return Ok(seconds);
            }
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
