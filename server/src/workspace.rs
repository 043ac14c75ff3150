//! What the client has open: its folders and its buffers.

use crate::files::{Files, Identity};
use crate::text::{Encoding, Text};
use crate::uri;
use lsp_types::{TextDocumentContentChangeEvent as Change, Uri};
use serde_json::Value;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use walkdir::{DirEntry, WalkDir};

/// Directories that hold none of the user's modules, besides the hidden ones.
const SKIPPED: [&str; 2] = ["node_modules", "target"];

pub struct Buffer {
    /// As the client spells it.
    pub uri: Uri,
    pub path: PathBuf,
    pub version: i32,
    /// The text with its own line ends, which the client's edits apply to.
    pub raw: String,
    pub text: Arc<Text>,
}

pub struct Workspace {
    pub encoding: Encoding,
    pub folders: Vec<PathBuf>,
    /// Where the modules of the standard library are shown.
    pub library: Option<PathBuf>,
    /// The one that was touched last comes last.
    pub buffers: Vec<Buffer>,
}

impl Workspace {
    /// The parameters of `initialize` are read loosely, since clients written in Lua send `[]` for `{}`.
    pub fn new(params: &Value, library: Option<PathBuf>) -> Workspace {
        let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
        let offered = list(&params["capabilities"]["general"]["positionEncodings"]);
        let known =
            |name: &Value| Encoding::ALL.into_iter().find(|encoding| name == encoding.name());
        let encoding = offered.iter().find_map(known).unwrap_or(Encoding::Utf16);
        let path = |uri: &Value| uri::to_path(&uri.as_str()?.into());
        let mut folders: Vec<_> =
            list(&params["workspaceFolders"]).iter().filter_map(|it| path(&it["uri"])).collect();
        if folders.is_empty() {
            folders.extend(
                path(&params["rootUri"]).or(params["rootPath"].as_str().map(PathBuf::from)),
            );
        }
        Workspace { encoding, folders, library, buffers: Vec::new() }
    }

    /// A buffer that has no file stands in the first folder.
    pub fn path(&self, uri: &Uri) -> PathBuf {
        let open = self.buffers.iter().find(|buffer| buffer.uri == *uri);
        open.map(|buffer| buffer.path.clone()).or(uri::to_path(uri)).unwrap_or_else(|| {
            let folder = self.folders.first().cloned().or_else(|| std::env::current_dir().ok());
            folder.unwrap_or_default().join(uri::stand_in(uri))
        })
    }

    /// How the client would spell a file, which may be by way of a link to its folder.
    pub fn uri(&self, files: &Files, identity: &Identity) -> Uri {
        if let Some(buffer) = files.open_as(identity).and_then(|path| self.buffer(path)) {
            return buffer.uri.clone();
        }
        let within = |folder: &PathBuf| {
            identity.0.strip_prefix(Identity::of(folder).0).ok().map(|rest| folder.join(rest))
        };
        uri::from_path(self.folders.iter().find_map(within).as_ref().unwrap_or(&identity.0))
    }

    pub fn buffer(&self, path: &Path) -> Option<&Buffer> {
        self.buffers.iter().find(|buffer| buffer.path == path)
    }

    pub fn is_library(&self, path: &Path) -> bool {
        self.library.as_ref().is_some_and(|library| path.starts_with(library))
    }

    pub fn files(&self) -> Files {
        Files::new(self.encoding, self.buffers.iter().map(|it| (&*it.path, &it.text)))
    }

    pub fn open(&mut self, uri: Uri, version: i32, raw: String) {
        let (path, text) = (self.path(&uri), Arc::new(Text::new(&raw, self.encoding)));
        self.close(&path);
        self.buffers.push(Buffer { uri, path, version, raw, text });
    }

    pub fn close(&mut self, path: &Path) -> Option<Buffer> {
        self.buffers.extract_if(.., |buffer| buffer.path == path).next()
    }

    /// None if the buffer is not open.
    pub fn change(&mut self, uri: &Uri, version: i32, changes: Vec<Change>) -> Option<()> {
        let buffer = self.close(&self.path(uri))?;
        let mut raw = buffer.raw;
        for change in changes {
            match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => raw = whole.text,
                Change::TextDocumentContentChangePartial(part) => {
                    let [a, b] =
                        [part.range.start, part.range.end].map(|it| self.encoding.offset(&raw, it));
                    raw.replace_range(a.min(b)..a.max(b), &part.text);
                }
            }
        }
        let text = Arc::new(Text::new(&raw, self.encoding));
        self.buffers.push(Buffer { version, raw, text, ..buffer });
        Some(())
    }

    /// The buffers and the programs in the folders. A buffer outside those brings its neighbours.
    pub fn programs(&self) -> Vec<PathBuf> {
        let open = self.buffers.iter().map(|it| &it.path).filter(|path| !self.is_library(path));
        let is_outside = |path: &&PathBuf| !self.folders.iter().any(|it| path.starts_with(it));
        let near = open.clone().filter(is_outside).filter_map(|path| path.parent());
        let walks = self.folders.iter().map(WalkDir::new);
        let walks = walks.chain(near.map(|directory| WalkDir::new(directory).max_depth(1)));
        let is_skipped = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() > 0 && (name.starts_with('.') || SKIPPED.contains(&&*name))
        };
        let entries = walks.flat_map(|walk| {
            walk.sort_by_file_name().into_iter().filter_entry(|entry| !is_skipped(entry)).flatten()
        });
        open.cloned().chain(entries.map(DirEntry::into_path).filter(|it| is_program(it))).collect()
    }
}

/// Whether a file is called `*.lcon`, or has no extension and a `#!` line that runs lcon.
fn is_program(path: &Path) -> bool {
    let runs_lcon = || {
        let mut start = Vec::new();
        _ = fs::File::open(path).and_then(|file| file.take(128).read_to_end(&mut start));
        let start = String::from_utf8_lossy(&start);
        start.lines().next().is_some_and(|line| line.starts_with("#!") && line.contains("lcon"))
    };
    match path.extension() {
        Some(extension) => extension.eq_ignore_ascii_case("lcon"),
        None => path.is_file() && runs_lcon(),
    }
}
