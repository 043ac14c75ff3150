//! A client that speaks to `lcon lsp` in a sandbox.
//!
//! A place is given as a piece of the file's text, with `^` at the cursor.

use crate::sandbox::Sandbox;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// A server that is silent for so long hangs.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Editor {
    pub sandbox: Sandbox,
    server: Child,
    inbox: Receiver<Value>,
    serial: i32,
    buffers: HashMap<String, String>,
    /// All that the server has sent.
    pub heard: Vec<Value>,
}

fn read(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).and_then(|_| output.read_line(&mut header)).ok()?;
    let mut body = vec![0; header.trim().strip_prefix("Content-Length: ")?.parse().ok()?];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

impl Editor {
    /// A server that has not been spoken to.
    pub fn spawn(sandbox: Sandbox) -> Editor {
        let mut command = sandbox.command();
        command.arg("lsp").env("XDG_CACHE_HOME", sandbox.path(".cache"));
        let mut server = command.stderr(std::process::Stdio::inherit()).spawn().unwrap();
        let (mut output, (sender, inbox)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).try_for_each(|it| sender.send(it))
        });
        Editor { sandbox, server, inbox, serial: 0, buffers: HashMap::new(), heard: Vec::new() }
    }

    /// An editor with `main.lcon` open.
    pub fn new(sandbox: Sandbox) -> Editor {
        Editor::able(sandbox, json!({}))
    }

    pub fn able(sandbox: Sandbox, capabilities: Value) -> Editor {
        let mut editor = Editor::spawn(sandbox);
        editor.ask("initialize", json!({"rootUri": editor.uri(""), "capabilities": capabilities}));
        editor.tell("initialized", json!({}));
        editor.write("main.lcon", &editor.text("main.lcon"));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        match name.contains(':') {
            true => name.into(),
            false => format!("file://{}", self.sandbox.path(name).display()).replace(' ', "%20"),
        }
    }

    pub fn name(&self, uri: &Value) -> String {
        let uri = uri.as_str().unwrap();
        uri.strip_prefix(&self.uri("")).unwrap_or(uri).replace("%20", " ")
    }

    pub fn text(&self, name: &str) -> String {
        let saved = || fs::read_to_string(self.sandbox.path(name)).unwrap();
        self.buffers.get(name).cloned().unwrap_or_else(saved)
    }

    pub fn send(&mut self, body: &str) {
        let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.server.stdin.as_mut().unwrap().write_all(message.as_bytes()).unwrap();
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Sends a request, and gives its `id`.
    pub fn start(&mut self, method: &str, params: Value) -> i32 {
        self.serial += 1;
        let request =
            json!({"jsonrpc": "2.0", "id": self.serial, "method": method, "params": params});
        self.send(&request.to_string());
        self.serial
    }

    /// The next message that passes a test.
    pub fn until(&mut self, test: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.inbox.recv_timeout(PATIENCE).expect("the server is gone, or hangs");
            self.heard.push(message.clone());
            if test(&message) {
                return message;
            }
        }
    }

    pub fn response(&mut self, id: i32) -> Value {
        self.until(|message| message["id"] == id && message.get("method").is_none())
    }

    pub fn attempt(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.start(method, params);
        let response = self.response(id);
        response.get("result").cloned().ok_or(response["error"].clone())
    }

    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.attempt(method, params).unwrap()
    }

    pub fn exit(&mut self) -> i32 {
        self.tell("exit", Value::Null);
        self.server.wait().unwrap().code().unwrap()
    }

    pub fn hang_up(&mut self) -> i32 {
        self.server.stdin = None;
        self.server.wait().unwrap().code().unwrap()
    }

    /// Opens or changes a buffer, and saves nothing.
    pub fn write(&mut self, name: &str, text: &str) {
        self.serial += 1;
        let (uri, version) = (self.uri(name), self.serial);
        match self.buffers.insert(name.into(), text.into()) {
            None => {
                let document =
                    json!({"uri": uri, "languageId": "lcon", "version": version, "text": text});
                self.tell("textDocument/didOpen", json!({"textDocument": document}));
            }
            Some(_) => {
                let (document, changes) =
                    (json!({"uri": uri, "version": version}), json!([{"text": text}]));
                self.tell(
                    "textDocument/didChange",
                    json!({"textDocument": document, "contentChanges": changes}),
                );
            }
        }
    }

    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        assert!(self.text(name).contains(old), "{name} has no `{old}`");
        self.write(name, &self.text(name).replacen(old, new, 1));
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(name);
        self.tell("textDocument/didClose", self.document(name));
    }

    pub fn document(&self, name: &str) -> Value {
        json!({"textDocument": {"uri": self.uri(name)}})
    }

    pub fn at(&self, name: &str, piece: &str) -> Value {
        let text = self.text(name);
        let start = text.find(&piece.replace('^', "")).unwrap_or_else(|| panic!("no `{piece}`"));
        let before = &text[..start + piece.find('^').unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({"line": before.matches('\n').count(), "character": character});
        json!({"textDocument": {"uri": self.uri(name)}, "position": position})
    }

    pub fn offsets(text: &str, range: &Value) -> std::ops::Range<usize> {
        let offset = |position: &Value| {
            let number = |key: &str| position[key].as_u64().unwrap() as usize;
            let start: usize = text.split_inclusive('\n').take(number("line")).map(str::len).sum();
            let units: Vec<_> = text[start..].encode_utf16().take(number("character")).collect();
            start + String::from_utf16(&units).unwrap().len()
        };
        offset(&range["start"])..offset(&range["end"])
    }

    /// The line of a range, from 1, and the text under it.
    pub fn cite(&self, name: &str, range: &Value) -> String {
        let (text, line) = (self.text(name), range["start"]["line"].as_u64().unwrap() + 1);
        format!("{line} `{}`", &text[Editor::offsets(&text, range)])
    }

    /// The text of a file after some edits.
    pub fn edited(&self, name: &str, edits: &Value) -> String {
        let mut text = self.text(name);
        for edit in list(edits).iter().rev() {
            text.replace_range(
                Editor::offsets(&text, &edit["range"]),
                edit["newText"].as_str().unwrap(),
            );
        }
        text
    }

    /// Waits for all diagnostics, and gives the server's counts of its work.
    pub fn settle(&mut self) -> Value {
        self.ask("lcon/settle", Value::Null)
    }

    pub fn published(&mut self, name: &str) -> Vec<Value> {
        self.settle();
        let is_it = |it: &&Value| it["params"]["uri"] == self.uri(name);
        list(&self.heard.iter().rfind(is_it).unwrap()["params"]["diagnostics"])
    }

    /// Each as its place and the first line of its message.
    pub fn diagnostics(&mut self, name: &str) -> Vec<String> {
        let headline =
            |it: &Value| it["message"].as_str().unwrap().lines().next().unwrap().to_owned();
        let all = self.published(name);
        all.iter()
            .map(|it| format!("{}: {}", self.cite(name, &it["range"]), headline(it)))
            .collect()
    }

    pub fn whole(&self, name: &str) -> Value {
        let range =
            json!({"start": {"line": 0, "character": 0}, "end": {"line": 1 << 30, "character": 0}});
        json!({"textDocument": {"uri": self.uri(name)}, "range": range})
    }

    pub fn hints(&mut self, name: &str) -> Vec<Value> {
        list(&self.ask("textDocument/inlayHint", self.whole(name)))
    }

    pub fn labels(&mut self, name: &str) -> Vec<String> {
        strings(&self.hints(name), "label")
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill().and_then(|()| self.server.wait());
    }
}

pub fn list(value: &Value) -> Vec<Value> {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list")).clone()
}

pub fn strings(all: &[Value], key: &str) -> Vec<String> {
    all.iter().map(|one| one[key].as_str().unwrap().into()).collect()
}
