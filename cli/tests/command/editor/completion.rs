//! What is offered at the cursor, in text that is half typed.

use super::client::{Editor, list, strings};
use crate::sandbox::Sandbox;

const LIB: &str = "\
export contract Cell = {x: Integer, y: Integer};
export contract Game = {head: Cell, body: List(Cell), \"best score\"?: Natural};
export type Move = Stay | To(Cell);
export opaque type Seed = Secret;
export fun start() @ () -> Game = hidden();
fun hidden() = error(\"no\");
";

/// The labels, but for keywords and what is built in.
fn offers(editor: &mut Editor, code: &str) -> String {
    let text = format!("import \"lib.lcon\" as m;\n{code}");
    editor.write("main.lcon", &text.replace('^', ""));
    let mut items = list(&editor.ask("textDocument/completion", editor.at("main.lcon", &text)));
    items.retain(|item| {
        item["kind"] != 14 && item["kind"] != 21 && !item["label"].to_string().contains("std/")
    });
    let mut labels = strings(&items, "label");
    labels.sort();
    labels.join(" ")
}

#[test]
fn what_fits_is_offered() {
    let mut editor = Editor::new(Sandbox::new("").with("lib.lcon", LIB).with("sub/a.lcon", ""));
    for (code, labels) in [
        ("let a = 1;\nfun f(b) = let c = 2; ^\nfun g() = 3;\nlet z = 4;", "a b c f g m"),
        ("fun f(item) = g([it^", "f item m"),
        ("fun f(is_ok) = if is^", "f is_ok m"),
        ("type T = A;\nmatch input { [p, ..q] => (^", "A m p q"),
        ("type T = A;\ncontract C(P) = List(^", "C P T m"),
        ("type T = A;\nfun f(x) @ ^", "T m"),
        ("m.^", "Stay To start"),
        ("let a = m.^\nlet b = 2;", "Stay To start"),
        ("fun f(x) @ m.^ = 1;", "Cell Game Move Seed"),
        ("match 1 { m.^", "Stay To"),
        ("fun f(g) @ m.Game -> Any = g.^", "\"best score\" body head"),
        ("fun f(n, g) @ (Natural, m.Game) -> Any = 1 + g.head.^;", "x y"),
        ("let [first] = m.start().body;\nfirst.^", "x y"),
        ("fun f(move) = match move { m.To(c) => c.^ };", "x y"),
        ("let r = {a: 1};\nlet s = {..r, b: 2};\ns.^", "a b"),
        ("let o = input @ {id: String} & m.Cell;\no.i^d", "id x y"),
        ("import \"std/list\" as l;\nl.fold(m.start().body, 0, fun (n, c) => n + c.^", "x y"),
        ("fun on(f) @ (m.Cell -> Any) -> Any = 1;\non(fun (c) => c.^)", "x y"),
        ("let f @ m.Cell -> Any = fun (c) => c.^", "x y"),
        ("fun f(r) = f(r).^", "\"best score\" body head x y"),
        ("let a = 1; # a.^", ""),
        ("let a = \"m.^\";", ""),
        ("import \"^", "lib.lcon sub/"),
        ("import \"sub/^\" as a;", "sub/a.lcon"),
    ] {
        assert_eq!(offers(&mut editor, code), labels, "{code}");
    }
}

#[test]
fn an_offer_says_what_it_is() {
    let mut editor = Editor::new(Sandbox::new("import \"std/list\" as list;\n1 @ Nat;\nlist.len"));
    let mut offer = |piece, label: &str| {
        let items = list(&editor.ask("textDocument/completion", editor.at("main.lcon", piece)));
        items.into_iter().find(|item| item["label"] == label).unwrap()
    };
    assert_eq!(offer("Nat^", "Natural")["textEdit"]["range"]["start"]["character"], 4);
    assert_eq!(offer("Nat^", "Outline")["kind"], 21);
    assert_eq!(offer("len^", "length")["detail"], "fun length(xs) @ List(Any) -> Natural");
}
