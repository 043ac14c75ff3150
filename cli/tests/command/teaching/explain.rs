use super::lesson;
use super::step::LATE_BLAME;
use crate::sandbox::Sandbox;
use serde_json::{Value, json};
use std::io::{ErrorKind, Write};
use std::process::Command;

fn page(program: &str) -> String {
    let sandbox = Sandbox::new(program);
    let ran = sandbox.lcon("explain main.lcon -o page.html");
    assert_eq!((ran.status, ran.err.as_str()), (0, ""));
    std::fs::read_to_string(sandbox.path("page.html")).unwrap()
}

/// What `driver.js` sees of a program's page in headless Chromium; none if that is not installed.
fn browse(program: &str, flags: &[&str]) -> Option<Value> {
    let driver = format!("<script>{}</script></body>", include_str!("driver.js"));
    let sandbox = Sandbox::new("").with("page.html", page(program).replace("</body>", &driver));
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"]);
    chromium.args(["--disable-background-networking", "--dump-dom"]).args(flags);
    chromium.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
    let output = match chromium.arg(sandbox.path("page.html")).output() {
        Err(why) if why.kind() == ErrorKind::NotFound => {
            // Not `eprintln!`, which the test harness would swallow.
            _ = std::io::stderr()
                .write_all(b"chromium is not installed: the page is not browsed\n");
            return None;
        }
        output => output.unwrap(),
    };
    let (dom, log) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    let (_, seen) = dom.split_once("<body>SEEN").unwrap_or_else(|| panic!("the page broke: {log}"));
    let seen: Value = serde_json::from_slice(&unescape(seen.split('<').next().unwrap())).unwrap();
    assert_eq!((&seen["errors"], &seen["overflow"]), (&json!([]), &json!(0)));
    Some(seen)
}

fn unescape(text: &str) -> Vec<u8> {
    let escaped = text.split('%').skip(1).flat_map(|piece| {
        [u8::from_str_radix(&piece[..2], 16).unwrap()].into_iter().chain(piece[2..].bytes())
    });
    escaped.collect()
}

#[test]
fn buttons_keys_and_the_slider_step_through_a_run() {
    let Some(seen) = browse(&lesson("5-union"), &["--window-size=1280,900"]) else { return };
    let numbers = ["start", "forward", "right", "back", "left", "slide", "failure", "end", "home"]
        .map(|action| seen[action]["position"].as_str().unwrap().split(' ').nth(1).unwrap());
    assert_eq!(numbers, ["2", "3", "4", "3", "2", "6", "18", "30", "1"]);
    assert_eq!(
        (&seen["slide"]["rule"], &seen["slide"]["marked"]),
        (&json!("d-function"), &json!("answer(1)"))
    );
    assert_eq!(
        (&seen["failure"]["broken"], &seen["failure"]["absorbs"]),
        (&json!(["ι3", "ι5"]), &json!(["|"]))
    );
    assert_eq!(seen["end"]["broken"], json!(["ι1", "ι2", "ι11", "ι3", "ι5"]));
    assert_eq!((&seen["home"]["broken"], &seen["monitors"]), (&json!([]), &json!([])));
    assert!(seen["verdict"].as_str().unwrap().starts_with("The subject of answer"));
    assert_eq!(seen["paper"], "rgb(247, 246, 242)");
}

#[test]
fn monitors_that_disagree_are_shown_in_the_dark_on_a_narrow_screen() {
    let flags = ["--window-size=500,800", "--blink-settings=preferredColorScheme=0"];
    let Some(seen) = browse(&lesson("6-dependent"), &flags) else { return };
    assert_eq!(
        seen["monitors"],
        json!(["value 100", "blame peak (subject)", "blame peak (contract)"])
    );
    assert_eq!(seen["paper"], "rgb(20, 22, 27)");
}

#[test]
fn each_level_has_its_program_its_rules_and_its_checks() {
    let Some(seen) = browse(&lesson("7-simplify"), &[]) else { return };
    let levels = seen["levels"].as_array().unwrap();
    assert_eq!((levels.len(), &levels[0], &levels[3]), (4, &json!("5 checks"), &json!("0 checks")));
    assert!(seen["firings"].as_array().unwrap().contains(&json!("verify")));
    assert_eq!((&seen["chart"][0], &seen["chart"][4]), (&json!("3"), &json!("2")));
}

#[test]
fn text_from_the_program_stays_text() {
    let markup = "</script></body><!-- <script> <img src=x> `/*data*/` $& 🙂";
    let line = format!("let s = \"{markup}\"; s @[\"{markup}\"] Number");
    let Some(seen) = browse(&line, &[]) else { return };
    assert_eq!((&seen["source"], &seen["foreign"]), (&json!([line]), &json!(0)));
    assert!(seen["verdict"].as_str().unwrap().contains(&format!("\"{markup}\" fails Number")));
    assert_eq!(seen["end"]["marked"], format!("@[\"{markup}\"] Number"));
}

#[test]
fn a_long_run_still_shows_its_blame() {
    let Some(seen) = browse(LATE_BLAME, &[]) else { return };
    // The root, two variables on each side of the last call, and two in each of three earlier ones.
    let broken = seen["end"]["broken"].as_array().unwrap();
    assert_eq!((&broken[0], broken.len()), (&json!("ι1"), 1 + 4 + 6));
}

#[test]
fn the_page_is_bounded_and_needs_no_network() {
    let huge =
        format!("let s = \"{}\"; fun f(x) @ Any -> Any = f([s, x]); f(0)", "<".repeat(300_000));
    for (program, most) in [
        (LATE_BLAME, 150_000),
        ("fun f(s, n) = if n then f(s + s, n - 1) else s; f(\"a\", 22)", 80_000),
    ] {
        let page = page(program);
        assert!(page.len() < most, "{} bytes", page.len());
        let page = page.replace("http://www.w3.org/2000/svg", "");
        assert!(
            ["http:", "https:", "src=", "url(", "@import"].iter().all(|link| !page.contains(link))
        );
    }
    let ran = Sandbox::new(huge).lcon("explain main.lcon -o - --fuel 1000");
    assert!(ran.status == 0 && ran.out.len() < 1_500_000, "{} bytes", ran.out.len());
}

#[test]
fn the_page_does_not_replace_what_the_run_reads() {
    let sandbox = Sandbox::new("import \"m.lcon\" as m; 1").with("m.lcon", "").with("in.json", "1");
    for file in ["main.lcon", "./m.lcon", "in.json"] {
        let ran = sandbox.lcon(&format!("explain main.lcon --input in.json -o {file}"));
        assert_eq!(
            (ran.status, ran.err),
            (2, format!("error: cannot write {file}: the run reads that file\n"))
        );
    }
}

#[test]
fn the_page_does_not_say_where_its_files_are() {
    let files = Sandbox::new("")
        .with("private/a.lcon", "import \"lib/b.lcon\" as b; b.f(input.n @ Integer)")
        .with("private/lib/b.lcon", "export fun f(n) @ Positive -> Any = n;")
        .with("private/in.yaml", "n: -1")
        .with("work/.keep", "");
    for folder in [files.path("private"), "../private".into()] {
        let mut command = files.command();
        command.current_dir(files.path("work")).args(["explain", "-o", "page.html"]);
        command.arg(folder.join("a.lcon")).arg("--input").arg(folder.join("in.yaml"));
        assert!(command.output().unwrap().status.success());
        let page = std::fs::read_to_string(files.path("work/page.html")).unwrap();
        assert!(page.contains("\"lib/b.lcon:1:") && page.contains("\"path\":\"a.lcon\""));
        assert!(!page.contains("private"));
    }
}
