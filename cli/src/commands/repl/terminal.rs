//! Where entries come from: a line editor with a history, or a pipe.

use lcon::Invalid;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::{env, fs};

pub enum Terminal {
    Editor { editor: Box<DefaultEditor>, history: Option<PathBuf> },
    Pipe,
}

pub enum Line {
    Text(String),
    /// Ctrl-C.
    Interrupted,
    /// A line that is not UTF-8.
    Garbled,
    End,
}

impl Terminal {
    pub fn open() -> Result<Terminal, Invalid> {
        if !io::stdin().is_terminal() {
            return Ok(Terminal::Pipe);
        }
        let config = rustyline::Config::builder().max_history_size(1000).map_err(refuse)?.build();
        let mut editor = Box::new(DefaultEditor::with_config(config).map_err(refuse)?);
        let history = history_file();
        // A history that cannot be read or written is no reason to stop.
        history.iter().for_each(|path| _ = editor.load_history(path));
        Ok(Terminal::Editor { editor, history })
    }

    pub fn is_interactive(&self) -> bool {
        matches!(self, Terminal::Editor { .. })
    }

    /// The next line. A pipe gets no prompt.
    pub fn read(&mut self, prompt: &str) -> Result<Line, Invalid> {
        let Terminal::Editor { editor, .. } = self else {
            let mut line = Vec::new();
            return Ok(match io::stdin().lock().read_until(b'\n', &mut line).map_err(refuse)? {
                0 => Line::End,
                _ => str::from_utf8(&line)
                    .map_or(Line::Garbled, |it| Line::Text(it.trim_end().into())),
            });
        };
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line)),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(why)) if why.kind() == io::ErrorKind::InvalidData => {
                Ok(Line::Garbled)
            }
            Err(why) => Err(refuse(why)),
        }
    }

    /// Adds an entry to the history, and saves it before it runs.
    pub fn remember(&mut self, entry: &str) {
        if let Terminal::Editor { editor, history } = self {
            _ = editor.add_history_entry(entry.trim_end());
            history.iter().for_each(|path| _ = editor.append_history(path));
        }
    }
}

fn refuse(why: impl std::fmt::Display) -> Invalid {
    Invalid::new(format!("cannot read from standard input: {why}"))
}

/// `lcon/history` in the user's directory for state.
fn history_file() -> Option<PathBuf> {
    let named = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let state = named("XDG_STATE_HOME").or_else(|| named("LOCALAPPDATA"));
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("lcon");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}
