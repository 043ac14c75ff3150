//! `lcon simplify`, and writing files.

use crate::sandbox::Sandbox;
use std::fs;

const PROGRAM: &str = "fun inc(x) @ Number -> Number = x + 1;\ninc(1 @[one] Positive)\n";

#[test]
fn the_output_is_a_program_with_the_same_value() {
    let files = Sandbox::new(PROGRAM);
    let printed = files.lcon("simplify main.lcon --explain --stats").out;
    assert_eq!(files.piped("run - --level none", &printed).out, "2\n");
    assert_eq!(files.lcon("simplify main.lcon --json").json()["program"], printed);
    assert_eq!(files.lcon("simplify main.lcon -o -").out, printed);
    assert_eq!(files.lcon("simplify main.lcon -o out.lcon").out, "");
    assert_eq!(fs::read_to_string(files.path("out.lcon")).unwrap(), printed);
}

#[test]
fn explain_lists_rules_with_places_and_without_turns_them_off() {
    let files = Sandbox::new(PROGRAM);
    let all = files.lcon("simplify main.lcon --level baseline --explain");
    let cites = |line: &str| line.starts_with("main.lcon:2:") && line.ends_with(": verify");
    assert!(all.err.lines().any(cites), "{all:?}");
    let fewer = files.lcon("simplify main.lcon --level baseline --explain --without verify");
    assert!(!fewer.err.contains("verify") && fewer.out != all.out, "{fewer:?}");
}

#[test]
fn imports_follow_the_output_into_another_directory() {
    let main = "import \"std/list\" as list; import \"lib/m.lcon\" as m;
                import \"./std/n.lcon\" as n; list.reverse([m.one, n.two])";
    let files = Sandbox::new("")
        .with("src/main.lcon", main)
        .with("src/lib/m.lcon", "export let one = 1;")
        .with("src/std/n.lcon", "export let two = 2;")
        .with("build/deep/old", "");
    for out in ["out.lcon", "src/out.lcon", "src/lib/out.lcon", "build/deep/out.lcon"] {
        assert_eq!(files.lcon(&format!("simplify src/main.lcon -o {out}")).status, 0);
        assert_eq!(files.lcon(&format!("run {out}")).out, "[2, 1]\n", "{out}");
    }
    let refused = files.lcon("simplify src/main.lcon -o src/lib/m.lcon");
    assert!(refused.status == 2 && refused.err.contains("imports that file"), "{refused:?}");
}

#[test]
fn a_failure_leaves_the_output_alone() {
    let files = Sandbox::new("1 +").with("out.lcon", "old").with("good.lcon", "1");
    assert_eq!(files.lcon("simplify main.lcon -o out.lcon").status, 2);
    assert_eq!(fs::read_to_string(files.path("out.lcon")).unwrap(), "old");
    let refused = files.lcon("simplify good.lcon -o absent/out.lcon");
    assert!(refused.status == 2 && refused.err.contains("absent/out.lcon"), "{refused:?}");
    assert_eq!(fs::read_dir(files.path("")).unwrap().count(), 3);
}

#[cfg(unix)]
#[test]
fn the_output_is_replaced_in_one_step_through_links_and_with_its_mode() {
    use std::io::read_to_string;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let files = Sandbox::new("1").with("real.lcon", "old");
    fs::set_permissions(files.path("real.lcon"), fs::Permissions::from_mode(0o750)).unwrap();
    symlink("real.lcon", files.path("link.lcon")).unwrap();
    let reader = fs::File::open(files.path("real.lcon")).unwrap();

    assert_eq!(files.lcon("simplify main.lcon -o link.lcon").status, 0);
    assert_eq!(read_to_string(reader).unwrap(), "old");
    assert_eq!(fs::read_to_string(files.path("real.lcon")).unwrap(), "1\n");
    assert_eq!(fs::metadata(files.path("real.lcon")).unwrap().permissions().mode() & 0o777, 0o750);
}
