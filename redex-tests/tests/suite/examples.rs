//! The programs under `examples/`: their values, their blame, and the checks that they cost.

use lcon::{Cache, Config, Counts, Level, Outcome, Party, Policy, Run, Script, Settings, Source};
use std::path::Path;

const SAFE_LEVELS: [Level; 4] = [Level::None, Level::Baseline, Level::Subset, Level::Full];

fn example(path: &str) -> Source {
    Source::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(path)).unwrap()
}

fn edited(source: &Source, old: &str, new: &str) -> Source {
    assert!(source.text().contains(old), "{} has no `{old}`", source.path().display());
    Source::new(source.path(), source.text().replacen(old, new, 1))
}

fn compile(source: &Source, level: Option<Level>, policy: Policy) -> Script {
    let cache = Cache { policy, ..Cache::default() };
    let machine = Config { count: true, cache, ..Config::default() };
    Script::compile(source, Settings { level, machine, ..Settings::default() })
        .unwrap_or_else(|invalid| panic!("{}", invalid.render(false)))
}

fn run(source: &Source, input: impl ToString, level: Option<Level>) -> Run {
    let input = Source::new("input.json", input.to_string());
    compile(source, level, Policy::Auto).run(&input).unwrap()
}

fn value(text: impl ToString) -> Outcome {
    Outcome::Value(text.to_string())
}

fn blame(label: &str, party: Party) -> Outcome {
    Outcome::Blame { label: label.into(), party }
}

mod scripts {
    use super::*;

    #[test]
    fn give_their_values_at_every_level() {
        for (name, expected) in [
            (
                "orders",
                r#"{"paid": 3, "revenue": "315.20", "customers": {"bakery": "183.80", "cafe": "131.40"}}"#,
            ),
            ("calculator", r#"{"area": 60, "perimeter": 34, "cost": 140.0, "slope": -0.5}"#),
            (
                "schedule",
                r#"{"days": 21, "starts": {"foundation": 0, "walls": 5, "garden": 5, "roof": 15, "wiring": 15, "paint": 19}}"#,
            ),
        ] {
            let [script, input] = ["lcon", "json"].map(|kind| example(&format!("{name}.{kind}")));
            for level in SAFE_LEVELS {
                let outcome = run(&script, input.text(), Some(level)).outcome;
                assert_eq!(outcome, value(expected), "{name} at {level}");
            }
        }
    }

    #[test]
    fn refuse_bad_input() {
        let outcome = |script, input: &str| run(&example(script), input, None).outcome;
        let bad_orders = example("orders-bad.json");
        assert_eq!(outcome("orders.lcon", bad_orders.text()), blame("orders", Party::Subject));

        let task = |needs| format!(r#"[{{"name": "a", "days": 1, "needs": ["{needs}"]}}]"#);
        assert_eq!(outcome("schedule.lcon", &task("b")), blame("tasks", Party::Subject));
        assert_eq!(
            outcome("schedule.lcon", &task("a")),
            Outcome::Error("a cycle holds up a".into())
        );

        let sheet = r#"{"variables": {}, "formulas": {"x": "(1 + 2"}}"#;
        assert_eq!(outcome("calculator.lcon", sheet), Outcome::Error("a ( is not closed".into()));
    }
}

mod add_one {
    use super::*;

    /// The checks that one more call costs in each of the six programs.
    fn checks_per_call(level: Level) -> [u64; 6] {
        [1, 2, 3, 4, 5, 6].map(|number| {
            let program = example(&format!("addone/addone{number}.lcon"));
            let [fewer, more] = [100, 200].map(|calls| {
                let run =
                    run(&program, format!(r#"{{"calls": {calls}, "start": 0}}"#), Some(level));
                assert_eq!(run.outcome, value(calls));
                run.counts.checks
            });
            (more - fewer).div_ceil(100)
        })
    }

    fn assert_at_most(level: Level, bounds: [u64; 6]) {
        let found = checks_per_call(level);
        assert!(found.iter().zip(&bounds).all(|(n, bound)| n <= bound), "{found:?} > {bounds:?}");
    }

    #[test]
    fn none_makes_every_check() {
        assert_eq!(checks_per_call(Level::None), [3, 6, 5, 8, 10, 17]);
    }

    #[test]
    fn baseline_matches_the_paper() {
        assert_at_most(Level::Baseline, [2, 4, 4, 6, 8, 12]);
    }

    #[test]
    fn subset_beats_the_paper() {
        assert_at_most(Level::Subset, [2, 2, 2, 2, 4, 2]);
    }

    #[test]
    fn full_leaves_the_argument() {
        assert_at_most(Level::Full, [1, 1, 1, 1, 2, 1]);
    }

    #[test]
    fn full_leaves_nothing_from_a_literal_start() {
        let program = edited(&example("addone/addone1.lcon"), "input.start", "0");
        let run = run(&program, r#"{"calls": 50}"#, Some(Level::Full));
        assert_eq!((run.outcome, run.counts.checks), (value(50), 0));
    }
}

mod classics {
    use super::*;
    use Party::{Context, Subject};

    struct Classic {
        name: &'static str,
        input: u64,
        value: &'static str,
        /// A piece of the source, and a wrong piece to put in its place.
        bug: (&'static str, &'static str),
        blamed: (&'static str, Party),
    }

    /// No classic uses its input in more checked places than this.
    const ENTRY_CHECKS: u64 = 2;

    fn check(Classic { name, input, value: expected, bug, blamed }: Classic) {
        let source = example(&format!("classics/{name}.lcon"));
        let runs = SAFE_LEVELS.map(|level| run(&source, input, Some(level)));
        assert!(runs.iter().all(|run| run.outcome == value(expected)), "{}", runs[0].outcome);
        assert!(runs.iter().all(|run| run.counts.checks <= runs[0].counts.checks));

        let planted = edited(&source, bug.0, bug.1);
        for level in [Some(Level::None), Some(Level::Baseline), None] {
            assert_eq!(run(&planted, input, level).outcome, blame(blamed.0, blamed.1), "{level:?}");
        }
        for level in [Level::Subset, Level::Full] {
            assert!(matches!(run(&planted, input, Some(level)).outcome, Outcome::Blame { .. }));
        }
        assert_eq!(run(&source, -1, None).outcome, run(&source, -1, Some(Level::None)).outcome);

        let [none, .., full] = runs.map(|run| run.counts.checks);
        assert!(full <= ENTRY_CHECKS, "full leaves {full} of {none} checks");
    }

    macro_rules! classics {
        ($($name:ident($input:literal) = $value:literal, $old:literal => $new:literal blames $blamed:expr;)*) => {$(
            #[test]
            fn $name() {
                let name = stringify!($name);
                check(Classic { name, input: $input, value: $value, bug: ($old, $new), blamed: $blamed });
            }
        )*};
    }

    classics! {
        deriv(5) = "1036", "Pow(u, -1)" => "Pow(-1, u)" blames ("derive", Subject);
        exp(6) = "64", "Succ(Zero), Succ(p)" => "Succ(0), Succ(p)" blames ("power", Subject);
        factorial(100) = "648", "[product % 10000" => "[product % 10001 + 1000" blames ("times", Subject);
        fft(4) = "[3, 7]", "im: a.im - b.im" => "in: a.im - b.im" blames ("subtract", Subject);
        fib(15) = "610", "n < 2" => "n < 1" blames ("fib", Context);
        hamming(100) = "1536", "5 * least" => "5 / least" blames ("merge", Context);
        hanoi(6) = "24", "Move(from, to)" => "Move(from, discs)" blames ("hanoi", Context);
        mmatrix(6) = "554", "% 19 - 9" => "/ 19 - 9" blames ("vector", Subject);
        nreverse(20) = "2870", "[n, ..countdown" => "[n - 2, ..countdown" blames ("countdown", Subject);
        poly(5) = "1024", "Const(m * n)" => "Const(m / n)" blames ("scale", Subject);
        primes(100) = "25", "range(2, input)" => "range(0, input)" blames ("range", Context);
        qsort(50) = "195342145", "[x, ..high]" => "[x, high]" blames ("partition", Context);
        queens(6) = "4", "distance + 1" => "distance - 1" blames ("is_safe", Context);
        tak(4) = "5", "else z" => "else z / 1" blames ("tak", Subject);
    }
}

mod libraries {
    use super::*;

    const TREES: [&str; 5] = ["avl", "heap", "tree234", "redblack", "binary"];

    fn driver(name: &str) -> Source {
        example(&format!("libraries/drivers/{name}.lcon"))
    }

    /// The keys that the drivers insert.
    fn keys(count: usize) -> Vec<u64> {
        let next = |key: &u64| Some((key * 1_103_515_245 + 12_345) % (1 << 31));
        std::iter::successors(Some(1), next).take(count).collect()
    }

    fn counts(source: &Source, size: u64, policy: Policy) -> Counts {
        let input = Source::new("input.json", size.to_string());
        let run = compile(source, Some(Level::None), policy).run(&input).unwrap();
        assert!(matches!(run.outcome, Outcome::Value(_)), "{}", run.outcome);
        run.counts
    }

    /// Runs `test` inside a library, with `tree` holding the keys from 1 to 200, which arrive
    /// ascending, descending or scattered, and each twice.
    fn holds_inside(name: &str, test: &str) {
        let library = example(&format!("libraries/{name}.lcon"));
        let fill =
            "fun fill(t, n) = if n == 0 then t else fill(insert(t, n * input % 200 + 1), n - 1);
            let tree = fill(empty, 400);";
        let source = Source::new(library.path(), format!("{}{fill}{test}", library.text()));
        for stride in [1, 199, 77] {
            assert_eq!(run(&source, stride, None).outcome, value(true), "{name}, stride {stride}");
        }
    }

    #[test]
    fn drivers_get_their_keys_back_in_order() {
        for name in TREES.into_iter().chain(["queue", "set"]) {
            let mut keys = keys(150);
            if name != "queue" {
                keys.sort();
            }
            let digest = keys.iter().fold(0, |hash, key| (hash * 31 + key) % 1_000_000_007);
            for level in SAFE_LEVELS {
                assert_eq!(run(&driver(name), 150, Some(level)).outcome, value(digest), "{name}");
            }
        }
    }

    #[test]
    fn sets_hold_each_key_once() {
        let test = "fun from(n) = if n > 200 then [] else [n, ..from(n + 1)];
            fun all(n) = if n == 0 then true else contains(tree, n) && all(n - 1);
            to_list(tree) == from(1) && all(200) && !contains(tree, 0) && !contains(tree, 201)";
        for name in ["set", "binary", "avl", "redblack", "tree234"] {
            holds_inside(name, test);
        }
    }

    #[test]
    fn trees_stay_balanced() {
        let agree = r#"fun agree(a, b) = if a == b then a else error("unbalanced");"#;
        let avl = "fun ok(t) = match t { Leaf => true, Node(l, k, r, _) =>
            (height(l) - height(r)) is (-1 | 0 | 1) && t == node(l, k, r) && ok(l) && ok(r) };
            ok(tree)";
        let red_black = "fun is_red(t) = match t { Node(Red, _, _, _) => true, _ => false };
            fun black(t) = match t {
              Leaf => 0,
              Node(Black, l, _, r) => 1 + agree(black(l), black(r)),
              Node(Red, l, _, r) => if is_red(l) || is_red(r) then null else agree(black(l), black(r)),
            };
            black(tree) > 3";
        let two_three_four = "fun depth(t) = match t {
              Leaf => 0,
              Two(a, _, b) => 1 + agree(depth(a), depth(b)),
              Three(a, x, b, _, c) => agree(depth(Two(a, x, b)), 1 + depth(c)),
              Four(a, x, b, _, c, z, d) => agree(depth(Two(a, x, b)), depth(Two(c, z, d))),
            };
            depth(tree) > 3";
        for (name, test) in [("avl", avl), ("redblack", red_black), ("tree234", two_three_four)] {
            holds_inside(name, &format!("{agree}{test}"));
        }
    }

    /// Every function has a contract, so checks measure the work of the insertions themselves.
    #[test]
    fn the_cache_keeps_nodes_in_step_with_work() {
        let cases = TREES.into_iter().chain(["queue"]).map(|name| (name, 5000));
        for (name, most) in cases.chain([("set", 600)]) {
            for size in [most / 10, most] {
                let Counts { checks, nodes } = counts(&driver(name), size, Policy::Auto);
                assert!(nodes <= checks, "{name} at {size}: {nodes} nodes in {checks} checks");
            }
        }
    }

    #[test]
    fn without_the_cache_every_insertion_walks_the_tree() {
        for name in TREES {
            let [off, auto] = [Policy::Off, Policy::Auto].map(|p| counts(&driver(name), 400, p));
            assert_eq!(off.checks, auto.checks, "{name}");
            assert!(
                off.nodes > 400 * 400 && off.nodes > 10 * auto.nodes,
                "{name}: {off:?}, {auto:?}"
            );
        }
    }

    /// The client is not simplified, and has no contracts of its own.
    #[test]
    fn a_library_simplified_alone_looks_at_one_node_a_call() {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
        let ours =
            TREES.into_iter().chain(["queue", "set"]).map(|name| format!("libraries/{name}"));
        for (number, name) in ours.chain(["../redex-tests/cases/named/lib/set".into()]).enumerate()
        {
            let library = example(&format!("{name}.lcon")).load().unwrap();
            let audience = calculus::Audience::Module;
            let options = simplify::Options { audience, ..simplify::Options::default() };
            let shallow = simplify::simplify_trusting_clients(library, &options).program;
            let file = format!("shallow{number}.lcon");
            std::fs::write(folder.join(&file), calculus::print_program(&shallow, 100)).unwrap();
            let client = format!(
                "import {file:?} as m;
                fun fill(s, n) = if n == 0 then 0 else fill(m.insert(s, n * 77 % 200), n - 1);
                fill(m.empty, input)"
            );
            let nodes =
                counts(&Source::new(folder.join("client.lcon"), client), 200, Policy::Off).nodes;
            assert!(nodes <= 200, "{name}: {nodes} nodes in 200 calls");
        }
    }
}
