//! `lcon run --lines`.

use crate::sandbox::Sandbox;
use serde_json::Value;
use std::io::{BufRead, BufReader, Write};
use std::process::Child;

const HALF: &str = "100 // (input @[n] Integer)";

fn numbers(count: usize) -> String {
    (0..count).map(|n| format!("{n}\n")).collect()
}

#[test]
fn results_keep_the_order_of_lines_whatever_each_costs() {
    let program = "fun spin(n) = if n == 0 then 0 else spin(n - 1);
                   input + spin(if input % 1000 == 7 then 300000 else 0)";
    let files = Sandbox::new(program).with("n.jsonl", numbers(5000));
    let ran = files.lcon("run main.lcon --lines --input n.jsonl");
    assert_eq!((ran.status, ran.out, &ran.err[..]), (0, numbers(5000), ""));
}

#[test]
fn large_results_all_arrive() {
    let program = "fun twice(s, n) = if n == 0 then s else twice(s + s, n - 1); twice(input, 16)";
    let ran =
        Sandbox::new(program).piped("run main.lcon --lines --raw", "\"a\"\n\"b\"\n".repeat(20));
    let pair = format!("{}\n{}\n", "a".repeat(1 << 16), "b".repeat(1 << 16));
    assert!(ran.out == pair.repeat(20), "{}", ran.err);
}

#[test]
fn a_bad_line_is_reported_by_number_and_the_rest_go_on() {
    let ran =
        Sandbox::new(HALF).piped("run main.lcon --lines", b"1\n\n0\n[\n\"\xe9\"\n \t\n2.5\n1 2\n2");
    assert_eq!((ran.status, &ran.out[..]), (3, "100\n50\n"));
    let heads: Vec<_> = ran.err.lines().filter(|line| !line.starts_with([' ', '─'])).collect();
    let starts = [
        "<stdin>, line 3: error: division by zero",
        "<stdin>, line 4: error: bad JSON: the text ends inside an array",
        "<stdin>, line 5: error: cannot read <stdin>: it is not UTF-8 or UTF-16: the byte 0xE9 at line 5,",
        "<stdin>, line 7: blame:",
        "<stdin>, line 8: error: bad JSON: more text follows the value",
        "5 of 7 lines failed",
    ];
    assert_eq!(heads.len(), starts.len(), "{}", ran.err);
    assert!(heads.iter().zip(starts).all(|(head, start)| head.starts_with(start)), "{}", ran.err);
    assert_eq!(ran.err.matches("each line is one whole value").count(), 2, "{}", ran.err);
}

#[test]
fn json_gives_one_object_for_each_line() {
    let ran = Sandbox::new(HALF).piped("run main.lcon --lines --json", "2\n\nx\n0\nnull\n");
    let objects = ran.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let found: Vec<_> = objects.map(|it| format!("{} {}", it["line"], it["outcome"])).collect();
    assert_eq!(found, ["1 \"value\"", "3 \"invalid\"", "4 \"error\"", "5 \"blame\""]);
    assert_eq!((ran.status, &ran.err[..]), (2, ""));
    assert!(ran.out.contains("<stdin>:3:1: bad JSON"), "{}", ran.out);
}

#[test]
fn fuel_is_for_each_line_and_counts_are_for_all() {
    let files = Sandbox::new("fun f(n) = if n == 0 then 0 else f(n - 1); f(input @[n] Natural)");
    let ran = files.piped("run main.lcon --lines --fuel 10 --stats --profile", "8\n8\n20\n8\n");
    assert_eq!((ran.status, &ran.out[..]), (4, "0\n0\n0\n"));
    assert!(ran.err.contains("lines: 4\nchecks: 4\n"), "{}", ran.err);
    let row = ran.err.lines().find(|line| line.starts_with("n ")).unwrap();
    assert_eq!(row.split_whitespace().collect::<Vec<_>>()[2..], ["4", "4", "0", "0"]);
}

#[test]
fn lines_may_be_saved_in_any_ordinary_way() {
    let files = Sandbox::new("input");
    for (mark, end) in [("", "\n"), ("\u{feff}", "\r\n"), ("", "\r")] {
        let text = format!("{mark}\"é\u{2028}\"{end}{end}{mark}[1]");
        let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
        for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(files.piped("run main.lcon --lines", bytes).out, "\"é\u{2028}\"\n[1]\n");
        }
    }
    let empty = files.piped("run main.lcon --lines", "");
    assert_eq!((empty.status, empty.out + &empty.err), (0, String::new()));
}

fn next_line(child: &mut Child) -> String {
    let mut line = String::new();
    BufReader::with_capacity(1, child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    line
}

#[test]
fn a_result_waits_neither_for_more_input_nor_for_a_later_line() {
    let files = Sandbox::new("fun f(n) = if n < 0 then f(n) else n; f(input)");
    let mut child = files.command().args(["run", "main.lcon", "--lines"]).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    for (typed, answer) in [("1\n", "1\n"), ("2\r", "2\n"), ("\n3\n4", "3\n"), ("\n", "4\n")] {
        stdin.write_all(typed.as_bytes()).unwrap();
        assert_eq!(next_line(&mut child), answer);
    }
    stdin.write_all((numbers(100) + "-1\n").as_bytes()).unwrap();
    let answers: String = (0..100).map(|_| next_line(&mut child)).collect();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(answers, numbers(100));
}

#[test]
fn a_closed_pipe_ends_the_run_while_the_input_is_open() {
    let files = Sandbox::new("input");
    let mut child = files.command().args(["run", "main.lcon", "--lines"]).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    drop(child.stdout.take());
    // Another test may hold a copy of the pipe for a moment, while it starts a process.
    while stdin.write_all(b"1\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]));
}

#[cfg(unix)]
#[test]
fn a_closed_pipe_for_reports_ends_the_run_only_if_values_go_there_too() {
    let files = Sandbox::new("input");
    let closed = || std::io::pipe().unwrap().1;
    let mut command = files.command();
    let mut child = command.args(["run", "main.lcon", "--lines"]).stderr(closed()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"x\n1\n").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"1\n");
    let both = closed();
    let mut child = command.stdout(both.try_clone().unwrap()).stderr(both).spawn().unwrap();
    while child.stdin.as_ref().unwrap().write_all(b"x\n").is_ok() {}
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn what_cannot_be_lines_is_refused() {
    let files = Sandbox::new("input").with("zipped", b"\x1f\x8b\x08\0").with("d/a", "");
    for (line, cause) in [
        ("run main.lcon --lines --input zipped", "gzip"),
        ("run main.lcon --lines --input d", "cannot read d"),
        ("run main.lcon --lines --input none", "no such file"),
        ("run main.lcon --lines --input-format yaml", "`--lines` reads JSON Lines"),
        ("run - --lines", "cannot both come from standard input"),
    ] {
        let ran = files.lcon(line);
        assert!(ran.status == 2 && ran.err.contains(cause), "{line}: {ran:?}");
    }
}

#[test]
fn several_values_without_the_flag_name_it() {
    for text in ["{}\n{}", "1\n2", "\"a\"\n\"b\"", "null\ntrue"] {
        let ran = Sandbox::new("input").piped("run main.lcon --input -", text);
        assert!(ran.status == 2 && ran.err.contains("`--lines`"), "{ran:?}");
    }
}

#[test]
fn diff_takes_each_line_as_an_input() {
    let files = Sandbox::new(HALF).with("n.jsonl", "1\n\n0\n");
    let json = files.lcon("diff main.lcon --lines --input n.jsonl --json").json();
    let names: Vec<_> = json["trials"].as_array().unwrap().iter().map(|it| &it["input"]).collect();
    assert_eq!(names, ["n.jsonl:1", "n.jsonl:3"]);
}
