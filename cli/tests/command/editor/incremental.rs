//! What an edit redoes, and that the result is that of `lcon check`.

use super::client::{Editor, list, strings};
use crate::sandbox::Sandbox;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use serde_json::Value;

const NAMES: [&str; 4] = ["a.lcon", "b.lcon", "c.lcon", "main.lcon"];

/// Each module imports the one before. `f` is used from above, and `spare` is not.
fn chain() -> Editor {
    let mut editor = Editor::new(Sandbox::new(""));
    editor.write(
        NAMES[0],
        "export fun f(x) @ Natural -> Natural = x + 1;\nexport fun spare(x) = x;\n",
    );
    for pair in NAMES.windows(2) {
        let code =
            "export fun f(x) @ Natural -> Natural = m.f(x);\nexport fun spare(x) = m.spare(x);\n";
        let code = if pair[1] == "b.lcon" { code } else { code.lines().next().unwrap() };
        editor.write(pair[1], &format!("import \"{}\" as m;\n{code}", pair[0]));
    }
    editor.write("apart.lcon", "1 @ Positive");
    editor
}

fn count(editor: &mut Editor, what: &str) -> u64 {
    editor.settle()[what].as_u64().unwrap()
}

#[test]
fn an_edit_redoes_only_the_modules_that_it_can_affect() {
    let mut editor = chain();
    for (name, old, new, reviews) in [
        ("main.lcon", "m.f(x)", "m.f(x + 1)", 1),
        ("c.lcon", "m.f(x)", "m.f(x + 1)", 2),
        ("a.lcon", "export", "# Moves all that follows.\n\nexport", 1),
        ("a.lcon", "= x;", "= [x];", 2),
        ("a.lcon", "export", "fun new(y) @ Odd -> Any = y;\nexport", 1),
        ("a.lcon", "x + 1", "x + 2", 4),
        ("a.lcon", "x + 2", "x + (2", 0),
        ("a.lcon", "x + (2", "x + 2", 0),
    ] {
        let before = count(&mut editor, "reviewed");
        editor.replace(name, old, new);
        assert_eq!(count(&mut editor, "reviewed") - before, reviews, "{new}");
    }
    let before = count(&mut editor, "parsed");
    editor.replace("main.lcon", "x + 1", "x + 3");
    assert_eq!(count(&mut editor, "parsed") - before, 1);
}

#[test]
fn a_newer_edit_cancels_older_work() {
    let step = |n: usize| format!("export fun f{n}(x) @ Natural -> Natural = f{}(x) + 1;\n", n / 2);
    let (large, mut editor): (String, _) =
        ((0..2000).map(step).collect(), Editor::new(Sandbox::new("")));
    // Only a thread that is held up for as long as the whole review takes could lose a round.
    let is_cancelled = (0..10).any(|round| {
        let before = editor.settle();
        editor.write("main.lcon", &format!("{large}{round}"));
        let hints = editor.start("textDocument/inlayHint", editor.whole("main.lcon"));
        editor.write("main.lcon", "x");
        let (refusal, after) = (editor.response(hints)["error"]["code"].clone(), editor.settle());
        assert_eq!(editor.diagnostics("main.lcon"), ["1 `x`: `x` is not defined"]);
        refusal == -32801
            && after["reviewed"] == before["reviewed"]
            && after["cancelled"] != before["cancelled"]
    });
    assert!(is_cancelled);
}

#[test]
fn diagnostics_that_come_early_are_not_sent_again() {
    let mut editor = Editor::new(Sandbox::new("0 @ Positive"));
    assert_eq!(editor.diagnostics("main.lcon").len(), 2);
    editor.write("main.lcon", "1 @ Positive");
    editor.settle();
    let published = editor.heard.iter().filter_map(|it| it["params"]["diagnostics"].as_array());
    // The violation, then the run that shows it, then nothing.
    assert_eq!(published.map(Vec::len).collect::<Vec<_>>(), [1, 2, 0]);
}

fn pick<T: Copy>(rng: &mut TestRng, all: &[T]) -> T {
    all[rng.random_range(0..all.len())]
}

/// A line for a module, which has `m` if it is not the first.
fn line(rng: &mut TestRng, name: &str, module: usize) -> String {
    let contracts = [
        "Natural",
        "Natural",
        "Integer",
        "Positive",
        "Even",
        "Between(0, 9)",
        "flat(fun (n) => n != 3)",
    ];
    let [domain, range] = [(); 2].map(|()| pick(rng, &contracts));
    let callee = if module == 0 { "same" } else { pick(rng, &["m.f", "m.g", "m.h", "same"]) };
    let body = [
        "#(x)",
        "#(x) + 1",
        "x * 2",
        "x - 1",
        "#(-1)",
        "#(2)",
        "#(x @ Natural)",
        "if x > 2 then #(x) else 4",
    ];
    let body = pick(rng, &body).replace('#', callee);
    let guard = pick(rng, &["", "@ $", "@ $", "@ $"]).replace('$', &format!("{domain} -> {range}"));
    format!("export fun {name}(x) {guard} = {body};")
}

fn edit(rng: &mut TestRng, lines: &mut Vec<String>, module: usize) {
    let at = rng.random_range(2..lines.len());
    let name = pick(rng, &["f", "g", "h"]);
    let own = lines.iter().position(|line| line.contains(&format!("fun {name}("))).unwrap();
    match rng.random_range(0..10) {
        _ if lines.iter().any(|line| line.starts_with('!')) => {
            lines.retain(|line| !line.starts_with('!'))
        }
        0 => lines.insert(at, pick(rng, &["! let", "!nothing;"]).into()),
        1 | 2 => lines.insert(at, "# é".into()),
        3 => lines[at].insert_str(0, "  "),
        4 => lines.swap(at, own),
        5 => lines.insert(
            at,
            format!("contract C{} = {};", lines.len(), pick(rng, &["Even & Odd", "Odd"])),
        ),
        _ => lines[own] = line(rng, name, module),
    }
}

/// Holds the server's word on a module against that of the command, on the same texts.
fn compare(editor: &mut Editor, saved: &Sandbox, name: &str) {
    let (fresh, found) =
        (saved.lcon(&format!("check {name} --json")).json(), editor.published(name));
    let (hints, messages) = (editor.hints(name), strings(&found, "message"));
    let context = format!("{name}\n{fresh:#}\n{found:#?}\n{hints:#?}");
    if fresh["outcome"] == "invalid" {
        let headline =
            |it: &String| it.lines().next().unwrap().rsplit(": ").next().unwrap().to_owned();
        let is_it = |it| fresh["message"].as_str().unwrap().contains(&headline(it));
        return assert!(hints.is_empty() && messages.iter().any(is_it), "{context}");
    }
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    // A place as a tooltip has it.
    let cited = |place: &Value| {
        let line = text(place).rsplit_once(':').unwrap().0.to_owned();
        line.replace(&format!("{name}:"), "line ")
    };
    let contracts = list(&fresh["contracts"]);
    let own: Vec<_> = contracts.iter().filter(|it| text(&it["place"]).starts_with(name)).collect();
    assert_eq!(own.len(), hints.len(), "{context}");
    for (contract, hint) in own.iter().zip(&hints) {
        assert!(text(&hint["label"]).starts_with(&text(&contract["status"])), "{context}");
        for it in list(&contract["details"]) {
            let detail = format!(
                "`{}`, {}: {}",
                text(&it["contract"]),
                cited(&it["place"]),
                text(&it["reason"])
            );
            assert!(text(&hint["tooltip"]["value"]).contains(&detail), "{detail}\n{context}");
        }
    }
    let mut expected = strings(&list(&fresh["warnings"]), "message");
    for contract in contracts.iter().filter(|it| it["status"] == "violated") {
        expected.push(format!("`{}` is violated whenever it is reached", text(&contract["label"])));
    }
    for it in list(&fresh["counterexamples"]) {
        let cause = text(it.get("call").unwrap_or(&it["input"]));
        expected.push(format!(
            "`{cause}` blames the {} of `{}`",
            text(&it["party"]),
            text(&it["label"])
        ));
    }
    let says = |message: &String, expected: &String| message.contains(expected);
    assert!(
        expected.iter().all(|it| messages.iter().any(|message| says(message, it))),
        "{context}"
    );
    assert!(
        messages.iter().all(|message| expected.iter().any(|it| says(message, it))),
        "{context}"
    );
}

/// `LCON_EDITS` sets the number of edits.
#[test]
fn verdicts_equal_those_of_a_fresh_check() {
    let rng = &mut TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let module = |at: usize| {
        let import = at.checked_sub(1).map(|last| format!("import \"{}\" as m;", NAMES[last]));
        let functions = ["f", "g", "h"].map(|name| line(rng, name, at));
        [import.unwrap_or_default(), "fun same(x) = x;".into()]
            .into_iter()
            .chain(functions)
            .collect()
    };
    let mut modules: Vec<Vec<String>> = (0..NAMES.len()).map(module).collect();
    let (mut editor, mut saved) = (Editor::new(Sandbox::new("")), Sandbox::new(""));
    let edits = std::env::var("LCON_EDITS").map_or(20, |edits| edits.parse().unwrap());
    for _ in 0..edits {
        // Some edits come before the last one is dealt with.
        for _ in 0..pick(rng, &[1, 1, 1, 3]) {
            let broken =
                modules.iter().position(|lines| lines.iter().any(|it| it.starts_with('!')));
            let at = broken.unwrap_or(rng.random_range(0..NAMES.len()));
            edit(rng, &mut modules[at], at);
            for (name, text) in NAMES.iter().zip(modules.iter().map(|lines| lines.join("\n"))) {
                if std::fs::read_to_string(saved.path(name)).ok().as_ref() != Some(&text) {
                    editor.write(name, &text);
                    saved = saved.with(name, text);
                }
            }
        }
        NAMES.iter().for_each(|name| compare(&mut editor, &saved, name));
    }
}
