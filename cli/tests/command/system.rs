//! The command under what its surroundings impose: limits, links and variables.
#![cfg(unix)]

use crate::sandbox::Sandbox;
use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

/// The status and all the output of `lcon run` in an address space of so many KiB.
#[cfg(target_os = "linux")]
fn confined(program: &str, kib: u32) -> (Option<i32>, String) {
    let files = Sandbox::new(program);
    let line = format!("ulimit -v {kib}; exec \"$0\" run \"$1\" 2>&1");
    let mut shell = Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_lcon")]).arg(files.path("main.lcon"));
    let output = shell.output().unwrap();
    (output.status.code(), String::from_utf8(output.stdout).unwrap())
}

#[test]
#[cfg(target_os = "linux")]
fn a_small_address_space_lowers_the_limits() {
    let nested = format!("{}1{}", "[".repeat(20_000), "]".repeat(20_000));
    for kib in [900_000, 200_000] {
        assert_eq!(confined("1 + 1", kib), (Some(0), "2\n".into()));
        let (status, told) = confined(&nested, kib);
        assert!(status == Some(2) && told.contains("nested more than"), "{status:?}: {told}");
        for endless in ["fun f(xs) = f([1, ..xs]); f([])", "fun f(x) = [f(x)]; f(0)"] {
            let (status, told) = confined(endless, kib);
            assert_eq!(status, Some(4), "{endless}: {told}");
        }
    }
}

#[test]
fn output_is_written_through_links() {
    let files = Sandbox::new("1 + 1").with("deep/old.lcon", "0");
    let link = |name, target| symlink(target, files.path(name)).unwrap();
    link("to-old", "deep/old.lcon");
    link("to-link", "deep/to-new");
    link("deep/to-new", "new.lcon");
    link("astray", "nowhere/new.lcon");
    link("ring", "ring");
    for (name, target) in [("to-old", "deep/old.lcon"), ("to-link", "deep/new.lcon")] {
        assert_eq!(files.lcon(&format!("simplify main.lcon -o {name}")).status, 0);
        assert!(files.path(name).is_symlink());
        assert_eq!(fs::read_to_string(files.path(target)).unwrap(), "1 + 1\n");
    }
    for (name, cause) in [("astray", "does not exist"), ("ring", "links")] {
        let ran = files.lcon(&format!("simplify main.lcon -o {name}"));
        assert!(ran.status == 2 && ran.err.contains(cause), "{ran:?}");
        assert!(files.path(name).is_symlink());
    }
}

#[test]
fn no_variable_colours_a_pipe() {
    let files = Sandbox::new("-1 @ Positive");
    for line in ["--help", "run --wrong", "run main.lcon", "check main.lcon", "step main.lcon"] {
        let mut command = files.command();
        command.args(line.split(' ')).env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR");
        let output = command.output().unwrap();
        let told = [output.stdout, output.stderr].concat();
        assert!(!told.is_empty() && !told.contains(&0x1b), "{line}");
    }
}
