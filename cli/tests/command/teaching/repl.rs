use crate::sandbox::{Ran, Sandbox};

fn repl(entries: &str) -> Ran {
    let ran = Sandbox::new("").piped("repl", entries);
    assert_eq!(ran.status, 0, "{ran:?}");
    ran
}

#[test]
fn definitions_survive_blame_errors_and_mistakes() {
    let ran = repl("fun dec(x) @ Positive -> Any = x - 1;\ndec(0)\n1 // 0\ndek(1)\n)\ndec(5)\n");
    assert_eq!(ran.out, "4\n");
    for part in ["blame", "division by zero", "dek", "expected"] {
        assert!(ran.err.contains(part), "no {part} in {}", ran.err);
    }
}

#[test]
fn a_failed_declaration_is_not_kept_but_one_before_a_failed_expression_is() {
    let ran = repl("let a = 1;\nlet a @ Even = 3;\nlet b = \";\"; (a @ Even) # ;\n[a, b]\n");
    assert_eq!(ran.out, "[1, \";\"]\n");
}

#[test]
fn a_new_definition_shadows_and_leaves_earlier_ones_alone() {
    let ran = repl("fun f() = 1;\nfun g() = f();\nfun f() = 2;\n[f(), g()]\n:list\n:reset\nf()\n");
    assert_eq!(ran.out, "[2, 1]\nfun f() = 1;\nfun g() = f();\nfun f() = 2;\n");
    assert!(ran.err.contains("`f`"), "{}", ran.err);
}

#[test]
fn an_entry_goes_on_until_it_is_whole() {
    let ran = repl(
        "fun f(x) =\n  match x {\n    [] => 0, # (\n    _ => 1\n  };\nf([\n1])\nlet y = 2\n\ny\n",
    );
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("1\n2\n", ""));
    assert!(repl("[1,\n\n2\n").err.contains("expected"));
}

#[test]
fn a_loaded_file_brings_its_imports() {
    let sandbox = Sandbox::new("")
        .with("lib/a.lcon", "import \"b.lcon\" as b;\nfun twice() = b.n * 2;\n\"b.lcon\"")
        .with("lib/b.lcon", "export let n = 21;");
    let ran = sandbox.piped("repl", ":load lib/a.lcon\ntwice()\n:load lib/a.lcon\n:load nowhere\n");
    assert_eq!(ran.out, "\"b.lcon\"\n42\n\"b.lcon\"\n");
    assert_eq!(ran.err, "error: cannot read nowhere: there is no such file\n");
}

#[test]
fn terms_can_be_stepped_simplified_and_checked() {
    let after = |entry: &str| repl(&format!("fun f(x) @ Number -> Number = x;\n{entry}\n")).out;
    assert!(after(":step f(\"a\")").contains("blame f (context)"));
    assert!(after(":simplify f(1 @ Odd)").ends_with("f(1)\n"));
    assert!(after(":check f(1 @[one] Even)").contains("violated"));
}

#[test]
fn set_changes_only_what_it_names() {
    let probe = "(fun (x) => x) @ Odd -> Any @[p] flat(fun (f) => f(2))\n";
    let sandbox = Sandbox::new("").with("in.json", "7");
    let entries = format!(
        "{probe}:set --monitor indy\n:set --input in.json --fuel 9\n{probe}input\nfun f() = f(); f()\n:set --monitor x\n:quit\n1\n"
    );
    let ran = sandbox.piped("repl", &entries);
    assert_eq!(ran.out, "<function>\n7\n");
    for part in ["`p`", "out of fuel after 9 calls", "invalid value 'x'"] {
        assert!(ran.err.contains(part), "no {part} in {}", ran.err);
    }
}

#[test]
fn a_loaded_file_fails_under_its_own_name_and_lines() {
    let sandbox = Sandbox::new("let n = 3;\nn @ Even");
    let ran = sandbox.piped("repl", "let a = 1;\nlet b = 2;\n:load main.lcon\n[a, n]\n");
    assert!(ran.out == "[1, 3]\n" && ran.err.contains("main.lcon:2:5"), "{ran:?}");
}

#[test]
fn a_line_that_is_not_utf8_is_refused() {
    let ran = Sandbox::new("").piped("repl", b"\"caf\xe9\"\n2\n");
    assert!(ran.out == "2\n" && ran.err.contains("not UTF-8"), "{ran:?}");
}
