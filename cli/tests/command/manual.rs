//! Runs every program and every session that README.md and docs/ show.
//!
//! | Block | What is checked |
//! |---|---|
//! | `lcon` | It loads. After a first line `# file: NAME`, later blocks can use it by that name. |
//! | the same, if the repository has `NAME` | That file ends with the block. |
//! | `console` | Each `$ ` line prints what follows it: standard output, then standard error. |
//!
//! In an output, a line `...` stands for any lines. Lines after the prompts of `lcon repl` are its
//! input. With `LCON_BLESS` set to a part of a page's path, or to `md` for all pages, the outputs
//! that differ are rewritten, but for those with `...` or prompts.
#![cfg(unix)]

use crate::sandbox::Sandbox;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const PROMPTS: [&str; 2] = ["lcon> ", "  ... "];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let all = docs.chain([root().join("README.md")]).filter(|path| path.exists());
    let mut pages: Vec<_> = all.filter(|path| path.extension() == Some("md".as_ref())).collect();
    pages.sort();
    pages
}

/// One page, run in a directory of its own that has the repository's programs.
struct Reader {
    page: String,
    sandbox: Sandbox,
    blesses: bool,
    commands: usize,
    faults: Vec<String>,
}

impl Reader {
    fn new(page: &Path) -> Reader {
        let page = page.strip_prefix(root()).unwrap().display().to_string();
        let sandbox = Sandbox::new("");
        for folder in ["examples", "benchmarks", "calculus", "redex-tests"] {
            std::os::unix::fs::symlink(root().join(folder), sandbox.path(folder)).unwrap();
        }
        let blesses =
            env::var("LCON_BLESS").is_ok_and(|part| !part.is_empty() && page.contains(&part));
        Reader { page, sandbox, blesses, commands: 0, faults: Vec::new() }
    }

    /// Checks a page, and gives it back with any outputs rewritten.
    fn read(&mut self, text: &str) -> String {
        let (mut lines, mut blessed) = (text.lines().zip(1..), String::new());
        while let Some((line, number)) = lines.next() {
            blessed += &format!("{line}\n");
            let Some(language) = line.strip_prefix("```") else { continue };
            let block = lines.by_ref().map(|(line, _)| line).take_while(|line| *line != "```");
            let mut block: Vec<String> = block.map(String::from).collect();
            match language {
                "lcon" => self.program(&block, number),
                "console" => block = self.console(&block, number),
                _ => {}
            }
            blessed.extend(block.iter().map(|line| format!("{line}\n")));
            blessed += "```\n";
        }
        blessed
    }

    fn fault(&mut self, line: usize, what: String) {
        self.faults.push(format!("{}:{line}: {what}", self.page));
    }

    fn program(&mut self, block: &[String], line: usize) {
        let name = block.first().and_then(|first| first.strip_prefix("# file: "));
        let (path, text) =
            (self.sandbox.path(name.unwrap_or("block.lcon")), block.join("\n") + "\n");
        match name.and_then(|name| fs::read_to_string(root().join(name)).ok()) {
            Some(file) if file.ends_with(&(block[1..].join("\n") + "\n")) => {}
            Some(_) => self.fault(line, "the file does not end with this block".into()),
            None => {
                fs::create_dir_all(path.parent().unwrap()).unwrap();
                fs::write(&path, text).unwrap();
            }
        }
        if let Err(invalid) = lcon::Source::read(&path).and_then(|source| source.load()) {
            self.fault(line, invalid.render(false));
        }
    }

    fn console(&mut self, block: &[String], mut line: usize) -> Vec<String> {
        let mut blessed = Vec::new();
        for session in block.chunk_by(|_, next| !next.starts_with("$ ")) {
            blessed.extend(self.session(session, line + 1));
            line += session.len();
        }
        blessed
    }

    /// Checks one command and its output.
    fn session(&mut self, session: &[String], line: usize) -> Vec<String> {
        let Some(command) = session[0].strip_prefix("$ ") else {
            self.fault(line, "a console block starts with `$ `".into());
            return session.to_vec();
        };
        let (mut typed, mut expected) = (String::new(), Vec::new());
        for shown in &session[1..] {
            let entry = PROMPTS.iter().find_map(|prompt| shown.strip_prefix(prompt));
            match entry.filter(|_| command.starts_with("lcon repl")) {
                Some(entry) => typed += &format!("{entry}\n"),
                None => expected.push(shown.as_str()),
            }
        }
        let printed = self.shell(command, &typed);
        let (expected, got) = (expected.join("\n"), printed.trim_end());
        if fits(&lines(&expected), &lines(got)) {
            return session.to_vec();
        }
        if self.blesses && typed.is_empty() && !lines(&expected).contains(&"...") {
            return [session[0].as_str()].into_iter().chain(lines(got)).map(String::from).collect();
        }
        self.fault(line, format!("$ {command}\n--- shown\n{expected}\n--- printed\n{got}\n"));
        session.to_vec()
    }

    fn shell(&mut self, command: &str, typed: &str) -> String {
        self.commands += 1;
        let binary = Path::new(env!("CARGO_BIN_EXE_lcon")).parent().unwrap();
        let path = format!("{}:{}", binary.display(), env::var("PATH").unwrap_or_default());
        // A session at the repl shows both streams in the order in which they were written.
        let script = if typed.is_empty() { command.into() } else { format!("{command} 2>&1") };
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).env("PATH", path).current_dir(self.sandbox.path(""));
        shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = shell.spawn().unwrap();
        _ = child.stdin.take().unwrap().write_all(typed.as_bytes());
        let output = child.wait_with_output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

fn fits(expected: &[&str], got: &[&str]) -> bool {
    match expected {
        [] => got.is_empty(),
        ["...", rest @ ..] => (0..=got.len()).any(|skipped| fits(rest, &got[skipped..])),
        [line, rest @ ..] => got.first() == Some(line) && fits(rest, &got[1..]),
    }
}

#[test]
fn the_manual_shows_what_lcon_prints() {
    let (mut faults, mut commands) = (Vec::new(), 0);
    for page in pages() {
        let (text, mut reader) = (fs::read_to_string(&page).unwrap(), Reader::new(&page));
        let blessed = reader.read(&text);
        if reader.blesses && blessed != text {
            fs::write(&page, blessed).unwrap();
        }
        faults.extend(reader.faults);
        commands += reader.commands;
    }
    assert!(commands > 0, "no page shows a command");
    assert!(
        faults.is_empty(),
        "\n{}\nLCON_BLESS=PAGE rewrites a page's outputs",
        faults.join("\n")
    );
}

#[test]
fn a_wrong_page_is_caught() {
    let faults = |text: &str| {
        let mut reader = Reader { blesses: false, ..Reader::new(&root().join("page.md")) };
        reader.read(text);
        reader.faults.len()
    };
    let page = |shown| {
        format!("```lcon\n# file: a.lcon\n1 + 1\n```\n```console\n$ lcon run a.lcon\n{shown}```\n")
    };
    assert_eq!(
        ["2\n", "...\n", "3\n", "", "2\n2\n", "...\n3\n"].map(|shown| faults(&page(shown))),
        [0, 0, 1, 1, 1, 1]
    );
    assert_eq!(faults("```lcon\nunbound\n```\n"), 1);
    assert_eq!(faults("```lcon\n# file: examples/lessons/2-parties.lcon\ndec(1)\n```\n"), 1);
}
