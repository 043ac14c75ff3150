//! Files as people save them.

use crate::sandbox::Sandbox;

const LIBRARY: &str = "# é\nexport fun half(x) @ Even -> Integer =\n\tx // 2;\n";
const MAIN: &str = "import \"m.lcon\" as m; # λ\n\t[\"é😀\", m.half(input.n)]\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn saved_as(text: &str) -> [(&'static str, Vec<u8>); 9] {
    let marked = format!("\u{feff}{text}");
    [
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(text, u16::to_be_bytes)),
        ("UTF-16LE with CRLF", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
    ]
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_value_and_the_same_carets() {
    let run = |main: &[u8], library: &[u8], input: &[u8]| {
        let files = Sandbox::new(main).with("m.lcon", library).with("in.json", input);
        files.lcon("run main.lcon --input in.json")
    };
    for (input, status) in [("{\n\t\"n\": 4\n}\n", 0), ("{\"n\": 3}\n", 1), ("{\n\"é\": ?}\n", 2)]
    {
        let clean = run(MAIN.as_bytes(), LIBRARY.as_bytes(), input.as_bytes());
        assert_eq!(clean.status, status, "{clean:?}");
        let [mains, libraries, inputs] = [MAIN, LIBRARY, input].map(saved_as);
        for (((how, main), (_, library)), (_, input)) in mains.iter().zip(&libraries).zip(&inputs) {
            assert_eq!(run(main, library, input), clean, "with {how}");
        }
    }
}

#[test]
fn utf16_without_a_mark_may_start_with_any_token_or_space() {
    for text in ["λ(x) => x", "\u{a0}λ (x) => x", "\u{3000}fun (x) => x", "\u{2009}λ(x) => x"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let ran = Sandbox::new(utf16(text, order)).lcon("run main.lcon");
            assert_eq!(ran.out, "<function>\n", "{text}: {ran:?}");
        }
    }
}

#[test]
fn other_encodings_are_named() {
    let utf32: Vec<u8> = "\u{feff}1".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for (bytes, cause) in [
        (&b"1 +\r\n\"caf\xe9\""[..], "0xE9 at line 2, column 5 suggests a legacy encoding"),
        (&utf32, "UTF-32"),
        (b"\xff\xfe1\0\x00\xd8", "UTF-16 is broken at line 1, column 2"),
        (b"\x1f\x8b\x08\0", "gzip"),
    ] {
        let files = Sandbox::new("import \"bad\" as m; 1").with("bad", bytes).with("one", "1");
        for line in ["run bad", "run main.lcon", "run one --input bad"] {
            let ran = files.lcon(line);
            assert!(ran.status == 2 && ran.err.contains(cause), "{line}: {ran:?}");
        }
    }
}

#[test]
fn a_script_may_start_with_a_shebang_and_live_anywhere() {
    let name = "mes données/été 1.lcon";
    let files = Sandbox::new("")
        .with(name, "#!/usr/bin/env -S lcon run\nimport \"à côté.lcon\" as m; m.one")
        .with("mes données/à côté.lcon", "export let one = 1;");
    assert_eq!(files.command().args(["run", name]).output().unwrap().stdout, b"1\n");
}

#[test]
fn json_values_are_kept_exactly() {
    let input = r#"[9223372036854775807, -9223372036854775808, -0, 1.0, 1e2, 0.1, "\ud83d\ude00\n",
                    {"b": 1, "a": {}}, {"b": 2, "a": []}, {"b": 3}]"#;
    let printed = r#"[9223372036854775807, -9223372036854775808, 0, 1.0, 100.0, 0.1, "😀\n", {"b": 1, "a": {}}, {"b": 2, "a": []}, {"b": 3}]"#;
    assert_eq!(Sandbox::new("input").piped("run main.lcon --input -", input).out.trim(), printed);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let files = Sandbox::new(format!("[{}]", "123456789, ".repeat(20_000)));
    for command in ["run", "simplify", "step"] {
        let mut child = files.command().args([command, "main.lcon"]).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]), "{command}");
    }
}
