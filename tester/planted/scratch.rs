//! The copy of the source that holds the faults.

use crate::{Result, root};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// The regressions are left out, or the mutator would start from the very programs that show the
/// faults which were mended.
const LEFT_OUT: [&str; 3] = ["target", ".git", "redex-tests/cases/regressions"];

/// Builds the workspace with `changed` in place of its own files, and gives the binary.
pub fn build(mut changed: BTreeMap<PathBuf, String>) -> Result<PathBuf> {
    let scratch = root().join("target/planted");
    copy(Path::new(""), &scratch, &mut changed)?;
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(["build", "--release", "--target-dir", "target"]).current_dir(&scratch);
    match cargo.status()?.success() {
        true => Ok(scratch.join("target/release/lcon").with_extension(env::consts::EXE_EXTENSION)),
        false => Err("the planted faults do not compile".into()),
    }
}

/// A file that is already right is not touched, so that cargo does not build it again.
fn copy(folder: &Path, scratch: &Path, changed: &mut BTreeMap<PathBuf, String>) -> Result<()> {
    fs::create_dir_all(scratch.join(folder))?;
    for entry in fs::read_dir(root().join(folder))? {
        let path = folder.join(entry?.file_name());
        let (from, to) = (root().join(&path), scratch.join(&path));
        if LEFT_OUT.iter().any(|it| path == Path::new(it)) {
            continue;
        } else if from.is_dir() {
            copy(&path, scratch, changed)?;
            continue;
        }
        let bytes = changed.remove(&path).map_or_else(|| fs::read(from), |it| Ok(it.into()))?;
        if fs::read(&to).ok().as_ref() != Some(&bytes) {
            fs::write(to, bytes)?;
        }
    }
    Ok(())
}
