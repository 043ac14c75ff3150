//! The limit on memory, and what is refused as input.

use super::*;
use calculus::value::check_json;

const PHASE: &str = "fun build(n, xs) = if n == 0 then xs else build(n - 1, [n, ..xs]);
    fun size(xs, n) = match xs { [] => n, [_, ..r] => size(r, n + 1) };
    fun phase(n) = size(build(n, []), 0);
    fun deep(n) = if n == 0 then 0 else 1 + deep(n - 1);";

#[test]
fn garbage_is_collected_before_memory_is_refused() {
    for (then, result) in [
        ("deep(90000)", 90_000),
        (r#"string.length(text + text)"#, 1 << 20),
        (r#"string.length(string.join([text, "!"], ""))"#, (1 << 19) + 1),
    ] {
        for cells in (100_000..145_000).step_by(5000) {
            let source = format!(
                r#"{PHASE} let text = string.repeat("a", 524288); [phase({cells}), {then}]"#
            );
            assert_eq!(
                run(&source, "null", &within(4 * MIB)),
                value(format!("[{cells}, {result}]"))
            );
        }
    }
}

#[test]
fn an_input_that_outgrows_the_limit_is_not_read_to_its_end() {
    let keys: String = (0..100_000).map(|n| format!("\"{n}\": 1, ")).collect();
    let [items, lists] = ["1, ", "[[]], "].map(|item| format!("[{}", item.repeat(100_000)));
    for start in [items, lists, format!("{{{keys}"), format!("[\"{}\"", "a".repeat(2 * MIB))] {
        let outcome = run("1", &(start + "oops"), &within(MIB));
        assert_eq!(outcome, Outcome::Limit("out of memory: the limit is 1 MiB".into()));
    }
    let fits = format!("[{}1]", "1,      ".repeat(39_999));
    assert_eq!(run("list.length(input)", &fits, &within(MIB)), value(40_000));
}

#[test]
fn half_of_a_surrogate_pair_is_named() {
    for (json, escape, column) in [
        (r#"["\ud800"]"#, r"\ud800", 3),
        (r#"["\udc00"]"#, r"\udc00", 3),
        (r#"["\uD83D\n"]"#, r"\uD83D", 3),
        (r#"["\ud800\u0041"]"#, r"\ud800", 3),
        (r#"["\ud800\ud801"]"#, r"\ud800", 3),
        (r#"{"é\ud83d\ude00\udc00": 1}"#, r"\udc00", 16),
        (r#"["\\ud800\udc00"]"#, r"\udc00", 10),
    ] {
        let cause = "is half of a surrogate pair, and stands alone";
        let expected = format!("bad JSON: {escape} {cause} at line 1, column {column}");
        assert_eq!(check_json(json).unwrap_err().to_string(), expected);
    }
}

#[test]
fn an_integer_out_of_range_is_told_the_range() {
    let message = check_json("15878708649682983132").unwrap_err().to_string();
    assert!(message.contains("-9223372036854775808 to 9223372036854775807"), "{message}");
}
