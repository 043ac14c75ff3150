//! `--input-format`, `--pretty` and `--raw`.

use crate::sandbox::Sandbox;

const VALUE: &str = r#"{"né": "no", "on": "2024-01-31", "ports": [80, 0.5], "db": {"up": true}}"#;
const TWINS: [(&str, &str); 3] = [
    ("yaml", "né: no\non: 2024-01-31 # due\nports:\n  - 80\n  - .5\ndb: {up: true}\n"),
    ("toml", "'né' = 'no'\non = 2024-01-31 # due\nports = [80, 0.5]\n\n[db]\nup = true\n"),
    (
        "jsonc",
        "// é\n{\"né\": \"no\", \"on\": \"2024-01-31\",\n\"ports\": [80, 0.5,], \"db\": {\"up\": true},}\n",
    ),
];

#[test]
fn each_format_gives_the_value_of_its_json_twin_however_it_is_saved() {
    for (format, text) in TWINS {
        let crlf = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            text.trim_end().into(),
            text.replace('\n', "\r").into(),
            utf16(&crlf, u16::to_le_bytes),
            utf16(text, u16::to_be_bytes),
            crlf.into_bytes(),
        ] {
            let files = Sandbox::new("input").with(&format!("a.{format}"), &bytes);
            let named = files.lcon(&format!("run main.lcon --input a.{format}"));
            let piped =
                files.piped(&format!("run main.lcon --input - --input-format {format}"), bytes);
            assert_eq!([named.out.trim(), piped.out.trim()], [VALUE; 2], "{named:?}");
        }
    }
}

#[test]
fn every_command_with_an_input_takes_its_format() {
    let files = Sandbox::new("input.n + 1").with("n.txt", "n: 4241");
    for command in
        ["run main.lcon", "step main.lcon", "diff main.lcon", "explain main.lcon -o -", "repl"]
    {
        let ran =
            files.piped(&format!("{command} --input n.txt --input-format yaml"), "input.n + 1");
        assert!(ran.status == 0 && ran.out.contains("4242"), "{command}: {ran:?}");
        let ran = files.lcon(&format!("{command} --input n.txt"));
        assert!(ran.status == 2 && ran.err.contains("--input-format yaml"), "{command}: {ran:?}");
        let ran = files.lcon(&format!("{command} --input-format yaml"));
        assert!(ran.status == 2 && ran.err.contains("needs `--input FILE`"), "{command}: {ran:?}");
    }
}

#[test]
fn pretty_json_is_laid_out_as_usual() {
    let json = r#"{"a,[": [[], {}, [1, "\\", "\"]("], {"b": {"c": null}}], "": ")"}"#;
    let usual =
        serde_json::to_string_pretty(&serde_json::from_str::<serde_json::Value>(json).unwrap());
    let ran = Sandbox::new("input").piped("run main.lcon --input - --pretty --raw", json);
    assert_eq!(ran.out, usual.unwrap() + "\n");
}

#[test]
fn pretty_breaks_a_constructor_only_around_other_brackets() {
    let program = "type T = Leaf | Node(T, Any); Node(Node(Leaf, \"(\"), [fun (x) => x])";
    let ran = Sandbox::new(program).lcon("run main.lcon --pretty");
    assert_eq!(ran.out, "Node(\n  Node(Leaf, \"(\"),\n  [\n    <function>\n  ]\n)\n", "{ran:?}");
}

#[test]
fn pretty_stops_indenting_deep_down() {
    let json = format!("{}1, 2{}", "[".repeat(5000), "]".repeat(5000));
    let ran = Sandbox::new("input").piped("run main.lcon --input - --pretty", &json);
    assert_eq!(ran.out.lines().count(), 201);
    assert_eq!(ran.out.lines().map(str::trim).collect::<String>(), json);
}

#[test]
fn raw_unquotes_only_a_value_that_is_a_string() {
    let files = Sandbox::new("input");
    let ran = files.piped("run main.lcon --lines --raw", "\"é\\n\\\"\\u0001\"\n\"\"\n[\"a\"]");
    assert_eq!(ran.out, "é\n\"\u{1}\n\n[\"a\"]\n");
    assert_eq!(files.piped("run main.lcon --input - --raw --json", "\"a\"").json()["value"], "a");
    assert_eq!(files.piped("repl --raw", "\"a\"\n:set --pretty\n[1]").out, "a\n[\n  1\n]\n");
}
