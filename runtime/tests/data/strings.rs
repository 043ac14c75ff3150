//! Strings of every length, against the reference.

use super::*;

#[test]
fn joins_and_slices_leave_older_strings_alone() {
    let source = "fun change(all, it) =
          let text = list.nth(all, it.age);
          let next = match it.kind {
            0 => it.piece + text,
            1 => string.slice(text, it.from, string.length(text)),
            2 => string.slice(text, 0, it.from * 40),
            3 => string.slice(text + text, it.from, 1500),
            _ => text + it.piece,
          };
          [next, ..all];
        fun seen(text) =
          let n = string.length(text);
          [text, n, list.map([0, n // 3, n // 2, n], fun (at) => string.slice(text, at, at + 2)),
           string.find(text, \"b\", n // 2), text == string.join(string.characters(text), \"\")];
        list.map(list.take(list.fold(input, [\"\"], change), 60), seen)";
    let alphabets = [&["a", "b"][..], &["a", "b", "é", "語", "🙂"]];
    for seed in 0..12 {
        let mut roll = dice(seed);
        let change = |step: usize| {
            let letters = alphabets[usize::from(step >= seed as usize % 3 * 140)];
            let piece: String =
                (0..roll([2, 20][step % 2])).map(|_| letters[roll(letters.len())]).collect();
            let age = if roll(8) == 0 { roll(step.min(3) + 1) } else { 0 };
            let (kind, from) = ([0, 0, 0, 0, 1, 2, 3, 4, 4, 4, 4, 4][roll(12)], roll(50));
            format!(r#"{{"age": {age}, "kind": {kind}, "from": {from}, "piece": "{piece}"}}"#)
        };
        let input = format!("[{}]", (0..180).map(change).collect::<Vec<_>>().join(","));
        assert!(matches!(agreed(source, &input), Outcome::Value(_)));
    }
}

#[test]
fn a_string_that_grows_or_shrinks_at_its_ends_shares_its_bytes() {
    for (next, length) in [
        (r#"text + "né""#, 120_000),
        (r#""né" + text"#, 120_000),
        (r#""(" + text + ")""#, 120_000),
        (r#"if text + "né" == "" then "" else text + "né""#, 120_000),
        (r#"if "né" + text == "" then "" else "né" + text"#, 120_000),
        ("string.slice(text, 2, 100000)", 80_000),
    ] {
        let source = format!(
            r#"fun step(all, _) = let text = list.first(all); [{next}, ..all];
               let all = list.fold(list.range(0, 10000), [string.repeat("é", 100000)], step);
               string.length(list.first(all))"#
        );
        assert_eq!(run(&source, "null", &within(4 * MIB)), value(length), "{next}");
    }
}

#[test]
fn a_small_slice_does_not_keep_its_string_alive() {
    let source = r#"fun part(n) = string.slice(string.repeat("é", 100000), n, n + 300);
        list.sum(list.map(list.map(list.range(0, 100), part), string.length))"#;
    assert_eq!(run(source, "null", &within(2 * MIB)), value(30_000));
}

#[test]
fn searching_and_replacing_take_no_memory_for_each_match() {
    let source = r#"let text = string.repeat("a ", 200000);
        [string.contains(text, " "), string.length(string.replace(text, " ", ""))]"#;
    assert_eq!(run(source, "null", &within(4 * MIB)), value("[true, 200000]"));
}
