//! Replacing a file in one step.

use super::out;
use lcon::Invalid;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Replaces a file in one step, or leaves it alone. The path `-` is standard output.
pub fn write_file(path: &Path, text: &str) -> Result<(), Invalid> {
    if path == Path::new("-") {
        return out(text);
    }
    replace_file(path, text.as_bytes())
}

/// Replaces a file in one step, or leaves it alone.
pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), Invalid> {
    replace(path, bytes).map_err(|error| {
        let why = match error.kind() {
            io::ErrorKind::NotFound => "its directory does not exist".into(),
            io::ErrorKind::PermissionDenied if path.is_file() => {
                "permission denied by its directory".into()
            }
            kind => kind.to_string(),
        };
        Invalid::new(format!("cannot write {}: {why}", path.display()))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe is written to, not replaced.
        return fs::write(path, bytes);
    }
    let target = behind_links(path)?;
    let folder = target.parent().unwrap_or(&target);
    let mut new = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    new.write_all(bytes)?;
    if let Some(old) = old {
        #[cfg(unix)]
        keep_owner(new.as_file(), &old);
        new.as_file().set_permissions(old.permissions())?;
    }
    // Were the name to reach the disk before the text, a crash would leave an empty file.
    new.as_file().sync_all()?;
    new.persist(&target).map_err(|failure| failure.error)?;
    // Not every system can sync a directory.
    _ = fs::File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Gives `new` the group and the owner of `old`, each as far as this process may.
#[cfg(unix)]
fn keep_owner(new: &fs::File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    _ = fchown(new, None, Some(old.gid()));
    _ = fchown(new, Some(old.uid()), None);
}

/// The file that `path` leads to, which need not exist.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..=MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(next);
    }
    Err(io::ErrorKind::TooManyLinks.into())
}
