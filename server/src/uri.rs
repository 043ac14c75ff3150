//! URIs to paths and back.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use std::path::{Path, PathBuf};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// None unless it names a file.
pub fn to_path(Uri(uri): &Uri) -> Option<PathBuf> {
    let rest = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?.1;
    let local = rest.strip_prefix("//localhost").or(rest.strip_prefix("//"));
    let path = local.filter(|path| path.starts_with('/')).unwrap_or(rest);
    path.starts_with('/').then(|| from_bytes(percent_decode_str(path).collect()))
}

#[cfg(unix)]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

/// The slash before a drive goes.
#[cfg(not(unix))]
fn from_bytes(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes[usize::from(bytes.get(2) == Some(&b':'))..]).into_owned().into()
}

pub fn from_path(path: &Path) -> Uri {
    let bytes = match cfg!(unix) {
        true => path.as_os_str().as_encoded_bytes().to_vec(),
        false => {
            let path = path.to_string_lossy();
            format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")).into_bytes()
        }
    };
    Uri(format!("file://{}", percent_encode(&bytes, ESCAPED)))
}

/// A file name for a buffer that has no file, such as `untitled:Untitled-1`.
pub fn stand_in(Uri(uri): &Uri) -> String {
    percent_encode(uri.as_bytes(), NON_ALPHANUMERIC).to_string()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn paths_survive() {
        let path = Path::new("/a b/é#?%.lcon");
        assert_eq!(from_path(path).0, "file:///a%20b/%C3%A9%23%3F%25.lcon");
        assert_eq!(to_path(&from_path(path)).as_deref(), Some(path));
    }

    #[test]
    fn a_file_has_many_spellings() {
        for uri in ["file:///é b", "file:/%c3%a9%20b", "FILE://localhost/é%20b"] {
            assert_eq!(to_path(&uri.into()), Some("/é b".into()), "{uri}");
        }
        assert_eq!(to_path(&"untitled:/a".into()), None);
    }
}
