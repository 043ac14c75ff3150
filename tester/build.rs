//! Lists the programs of the repository that the mutator starts from. A folder that is absent,
//! as in a published crate, adds none.

use std::path::{Path, PathBuf};
use std::{env, fs};

const FOLDERS: [&str; 3] = ["examples", "calculus/std", "redex-tests/cases"];

fn gather(folder: &Path, found: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        match path.extension() {
            Some(extension) if extension == "lcon" => found.push(path),
            _ => gather(&path, found),
        }
    }
}

fn main() -> std::io::Result<()> {
    let variable = |name| PathBuf::from(env::var_os(name).unwrap_or_default());
    let root = variable("CARGO_MANIFEST_DIR").join("..");
    let mut files = Vec::new();
    for folder in FOLDERS.map(|folder| root.join(folder)).iter().filter(|it| it.is_dir()) {
        println!("cargo::rerun-if-changed={}", folder.display());
        gather(folder, &mut files);
    }
    files.sort();
    let entry = |file: &PathBuf| {
        let name = file.strip_prefix(&root).unwrap_or(file);
        format!("({name:?}, include_str!({file:?})),\n")
    };
    let entries: String = files.iter().map(entry).collect();
    fs::write(variable("OUT_DIR").join("corpus.rs"), format!("&[{entries}]"))
}
