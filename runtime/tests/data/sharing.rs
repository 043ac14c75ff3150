//! Values with exponentially many paths.

use super::*;

const DOUBLING: &str = "type Pair = Pair(Any, Any);
    fun lists(x, n) = if n == 0 then x else lists([x, x], n - 1);
    fun tails(x, n) = if n == 0 then [x] else let xs = tails(x, n - 1); [xs, ..xs];
    fun pairs(x, n) = if n == 0 then x else pairs(Pair(x, x), n - 1);
    fun fields(x, n) = if n == 0 then x else fields({a: x, b: x}, n - 1);";

#[test]
fn equality_visits_shared_parts_once() {
    for make in ["lists", "tails", "pairs", "fields"] {
        let source = format!(
            "{DOUBLING} let a = {make}(1, 60); let b = {make}(1.0, 60); let c = {make}(2, 60);
             [a == a, a == b, [a, a] == [b, c], [a, b, a] != [b, a, a], [a, lists] == [a, lists],
              let f = {make}(lists, 60); [a, f] == [b, f]]"
        );
        let outcome = run(&source, "null", &Config::default());
        assert_eq!(outcome, value("[true, true, false, false, false, false]"));
    }
}

#[test]
fn shared_parts_print_in_full_or_end_in_a_limit() {
    let mut text = r#""é""#.to_string();
    (0..12).for_each(|_| text = format!("[{text}, {text}]"));
    assert_eq!(agreed(&format!(r#"{DOUBLING} lists("é", 12)"#), "null"), value(text));
    for misuse in [r#"tails("é", 60)"#, "string.show(pairs(1, 60))", "error(fields(1, 60))"] {
        let outcome = run(&format!("{DOUBLING} {misuse}"), "null", &within(16 * MIB));
        assert!(matches!(outcome, Outcome::Limit(_)), "{misuse}");
    }
}
