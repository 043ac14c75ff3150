//! A scratch directory to run the binary in.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub struct Sandbox(tempfile::TempDir);

/// What one run of the binary gave.
#[derive(Debug, PartialEq, Eq)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Sandbox {
    /// A directory whose `main.lcon` holds `program`.
    pub fn new(program: impl AsRef<[u8]>) -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap()).with("main.lcon", program)
    }

    /// Adds a file.
    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Sandbox {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The binary, about to run in this directory with all three streams piped.
    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lcon"));
        command.current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs the binary with the arguments in `line`, which are split at spaces.
    pub fn lcon(&self, line: &str) -> Ran {
        self.piped(line, "")
    }

    /// The same, with a short text on standard input.
    pub fn piped(&self, line: &str, stdin: impl AsRef<[u8]>) -> Ran {
        let mut child = self.command().args(line.split_whitespace()).spawn().unwrap();
        _ = child.stdin.take().unwrap().write_all(stdin.as_ref());
        let output = child.wait_with_output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        let status = output.status.code().unwrap_or_else(|| panic!("`{line}` was killed: {err}"));
        Ran { status, out, err }
    }
}

impl Ran {
    /// Standard output, as JSON.
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("no JSON in {self:?}"))
    }
}
