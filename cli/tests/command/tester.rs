//! `lcon diff --random` and `--every`: the sources of programs, and the worker processes.

use crate::sandbox::Sandbox;
use lcon::diff::Origin;
use serde_json::{Value, json};

fn survey(flags: &str) -> Value {
    let ran = Sandbox::new("").lcon(&format!("diff --json {flags}"));
    assert_eq!((ran.status, &ran.json()["kept"]), (0, &json!(true)), "{flags}: {ran:?}");
    ran.json()
}

#[test]
fn each_source_gives_values_and_blame_and_breaks_no_promise() {
    for origin in Origin::ALL {
        let report = survey(&format!("--random 60 --from {}", origin.name()));
        let count = |outcome: &str| report["outcomes"][outcome].as_u64().unwrap();
        assert!(count("value") > 5 && count("blame") > 1, "{origin:?}: {report}");
        assert_eq!((&report["programs"], &report["excused"]), (&json!(60), &json!(0)));
    }
}

#[test]
fn every_small_program_keeps_its_promises() {
    assert_eq!(survey("--every 1")["programs"], 8);
    assert!(survey("--every 2")["programs"].as_u64() > Some(100));
}

#[test]
fn flags_that_contradict_each_other_are_refused() {
    for flags in ["--every 2 --random 2", "--every 2 --from small", "--every 99", "--from small"] {
        assert_eq!(Sandbox::new("").lcon(&format!("diff {flags}")).status, 2, "{flags}");
    }
}

/// The real worker stands behind a filter that dies of a signal on any program with `Natural`.
#[test]
#[cfg(unix)]
fn a_worker_that_dies_is_reported_and_its_program_is_shrunk() {
    use lcon::diff::{Breach, Crew, Series};
    for (signal, breach) in [("KILL", Breach::Crash), ("XCPU", Breach::Hang)] {
        let script = format!(
            r#"ulimit -c 0; "$0" diff --serve | while read -r line; do printf '%s\n' "$line"
               case "$line" in *Natural*) kill -{signal} $$; exit;; esac; done"#
        );
        let worker = || {
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_lcon")]);
            shell
        };
        let crew = Crew::new(&worker, 2, &[]);
        let series = Series::Random { programs: 12, seed: 0, origin: Some(Origin::Knots) };
        let tally = crew.survey(series, |_| std::ops::ControlFlow::Continue(())).unwrap();
        let fault = &tally.faults[0];
        assert!(tally.programs == 12 && fault.programs < 12, "{tally:?}");
        assert_eq!(fault.breach.map(|(_, how)| how), Some(breach));
        let finding = crew.shrink(series, fault).unwrap();
        let text = finding.case.main.text();
        assert!(text.contains("Natural") && text.len() < 150, "{text}");
    }
}
