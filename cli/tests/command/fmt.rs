//! `lcon fmt`, and what it does to files.

use crate::sandbox::{Ran, Sandbox};
use std::fs;
use std::path::Path;

const UNTIDY: &str = "#!/bin/lcon\nlet x=\"é😀\";x # it";
const TIDY: &str = "#!/bin/lcon\nlet x = \"é😀\";\nx # it\n";

fn text(files: &Sandbox, name: &str) -> String {
    fs::read_to_string(files.path(name)).unwrap()
}

fn ran(status: i32, out: &str) -> Ran {
    Ran { status, out: out.into(), err: String::new() }
}

#[test]
fn the_examples_and_the_standard_library_are_formatted() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let mut command = Sandbox::new("").command();
    command.current_dir(root).args(["fmt", "--check", "examples", "calculus/std"]);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

#[test]
fn a_file_is_checked_or_replaced() {
    let files = Sandbox::new(UNTIDY);
    assert_eq!(files.lcon("fmt --check main.lcon"), ran(1, "main.lcon:2: not formatted\n"));
    assert_eq!(text(&files, "main.lcon"), UNTIDY);
    assert_eq!(files.lcon("fmt main.lcon"), ran(0, ""));
    assert_eq!(text(&files, "main.lcon"), TIDY);
    assert_eq!(files.lcon("fmt --check main.lcon"), ran(0, ""));
    assert_eq!(files.piped("fmt -", UNTIDY), ran(0, TIDY));
    assert_eq!(files.piped("fmt --check -", "1+1"), ran(1, "<stdin>:1: not formatted\n"));
}

#[test]
fn a_bad_file_is_left_alone_and_the_others_are_formatted() {
    let files = Sandbox::new(UNTIDY).with("bad.lcon", "let  x = ;").with("data.json", "[1,2]");
    assert_eq!(files.lcon("fmt --check bad.lcon main.lcon").status, 2);
    let ran = files.lcon("fmt bad.lcon missing.lcon data.json main.lcon");
    assert_eq!(ran.status, 2);
    for told in ["bad.lcon:1:10", "missing.lcon: there is no such file", "data.json: it is data"] {
        assert!(ran.err.contains(told), "{ran:?}");
    }
    let texts = ["bad.lcon", "data.json", "main.lcon"].map(|name| text(&files, name));
    assert_eq!(texts, ["let  x = ;", "[1,2]", TIDY]);
}

#[test]
fn a_comma_may_follow_a_rest() {
    let program = "let [x, ..xs,] = [1, ..[2],]; {x, xs} @ {x: 1, xs: [..2,], ..Never,}";
    let files = Sandbox::new(program);
    assert_eq!(files.piped("run -", program), ran(0, "{\"x\": 1, \"xs\": [2]}\n"));
    let tidy = "let [x, ..xs] = [1, ..[2]];\n{x, xs} @ {x: 1, xs: [..2], ..Never}\n";
    assert_eq!(files.piped("fmt -", program), ran(0, tidy));
}

#[test]
fn a_directory_is_searched() {
    let names = ["b/c.lcon", "a.lcon", ".hidden/d.lcon", "notes.txt"];
    let files = names.iter().fold(Sandbox::new(TIDY), |files, name| files.with(name, UNTIDY));
    assert_eq!(files.lcon("fmt ."), ran(0, ""));
    assert_eq!(names.map(|name| text(&files, name)), [TIDY, TIDY, UNTIDY, UNTIDY]);
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        for (mark, newline) in [("", "\r\n"), ("\u{feff}", "\n"), ("\u{feff}", "\r")] {
            let saved = |text: &str| encode(&format!("{mark}{}", text.replace('\n', newline)));
            let files = Sandbox::new(saved(UNTIDY));
            assert_eq!(files.lcon("fmt main.lcon"), ran(0, ""));
            assert_eq!(fs::read(files.path("main.lcon")).unwrap(), saved(TIDY));
            assert_eq!(files.lcon("fmt --check main.lcon"), ran(0, ""));
        }
    }
}

#[test]
#[cfg(unix)]
fn links_and_permissions_are_respected() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    let files = Sandbox::new(UNTIDY).with("locked.lcon", UNTIDY).with("done.lcon", TIDY);
    let about = |name| fs::metadata(files.path(name)).unwrap();
    for (name, mode) in [("main.lcon", 0o750), ("locked.lcon", 0o444), ("done.lcon", 0o444)] {
        fs::set_permissions(files.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    symlink("main.lcon", files.path("script")).unwrap();
    let untouched = about("done.lcon").ino();
    assert_eq!(files.lcon("fmt script done.lcon"), ran(0, ""));
    assert!(files.path("script").is_symlink());
    assert_eq!(
        (text(&files, "main.lcon"), about("main.lcon").mode() & 0o777),
        (TIDY.into(), 0o750)
    );
    assert_eq!(about("done.lcon").ino(), untouched);

    let ran = files.lcon("fmt locked.lcon");
    assert!(ran.status == 2 && ran.err.contains("locked.lcon: it is read-only"), "{ran:?}");
    assert_eq!(text(&files, "locked.lcon"), UNTIDY);
}
