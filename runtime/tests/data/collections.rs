//! Maps, sets and arrays, against those of Rust.

use super::*;
use std::collections::{BTreeMap, BTreeSet};

#[test]
fn a_map_is_ordered_and_forgets_how_it_was_built() {
    let source = "fun change(m, it) =
          match it { [x, y, 0] => map.remove(m, {x: x, y: y}), [x, y, n] => map.put(m, {y: y, x: x}, n) };
        let m = list.fold(input, map.empty, change);
        let odd = map.filter(m, fun (_, n) => n is Odd);
        fun is_canonical(m) = m == map.from_entries(list.reverse(map.entries(m)));
        [list.map(map.entries(m), fun (it) => [it.key.x, it.key.y, it.value]),
         map.size(m), map.size(odd), is_canonical(m), is_canonical(odd)]";
    for seed in 0..6 {
        let (mut roll, mut model) = (dice(seed), BTreeMap::new());
        let changes: Vec<_> = (0..300).map(|_| [roll(12), roll(12), roll(3)]).collect();
        for [x, y, n] in changes.iter().copied() {
            _ = if n == 0 { model.remove(&(x, y)) } else { model.insert((x, y), n) };
        }
        let entries: Vec<_> = model.iter().map(|((x, y), n)| [x, y, n]).collect();
        let (size, odd) = (model.len(), model.values().filter(|n| **n == 1).count());
        let expected = value(format!("[{entries:?}, {size}, {odd}, true, true]"));
        assert_eq!(run(source, &format!("{changes:?}"), &within(MIB)), expected);
    }
}

#[test]
fn sets_combine_whichever_is_the_smaller() {
    let source = "let s = set.from_list(input.s); let t = set.from_list(input.t);
        [list.map([set.union, set.intersection, set.difference], fun (f) => set.to_list(f(s, t))),
         set.is_subset(s, t), set.union(s, t) == set.union(t, s)]";
    for (seed, sizes) in (0..).zip([[0, 0], [3, 90], [40, 5], [20, 20]]) {
        let mut roll = dice(seed);
        let [s, t] = sizes.map(|size| (0..size).map(|_| roll(30)).collect::<BTreeSet<_>>());
        let [xs, ys, all @ ..] = [&s, &t, &(&s | &t), &(&s & &t), &(&s - &t)]
            .map(|set| set.iter().copied().collect::<Vec<_>>());
        let expected = value(format!("[{all:?}, {}, true]", s.is_subset(&t)));
        assert_eq!(agreed(source, &format!(r#"{{"s": {xs:?}, "t": {ys:?}}}"#)), expected);
    }
}

#[test]
fn keys_of_every_kind_have_one_order() {
    let ascending = r#"[null, false, true, -1e300, -1, 0, 0.5, 9007199254740992.0, 9007199254740993,
        "", "a", "ab", "é", [], [0], [0, 0], [1], {}, {"a": 1}, {"b": 0, "a": 1}, {"a": 2}, {"b": 0},
        A, A(1), A(2), A(0, 0), B]"#;
    let source = format!(
        "type T = B | A(Any, Any) | A(Any) | A; let keys = {ascending};
         let s = set.from_list(list.reverse(keys));
         [set.to_list(s) == keys, set.has(s, -0.0), set.has(s, {{a: 1.0, b: 0}}), s]"
    );
    let outcome = agreed(&source, "null");
    assert!(matches!(outcome, Outcome::Value(text) if text.starts_with("[true, true, true, ")));
}

#[test]
fn keys_that_are_equal_give_equal_sets() {
    let source = "let ns = list.range(-20, 20);
        fun of(f) = set.from_list(list.map(ns, f));
        [of(fun (n) => n) == of(fun (n) => n * 1.0),
         of(fun (n) => {a: n, b: [n]}) == of(fun (n) => {b: [n], a: n}),
         set.size(set.from_list([of(fun (n) => n), of(fun (n) => -1 - n), set.empty]))]";
    assert_eq!(agreed(source, "null"), value("[true, true, 2]"));
}

#[test]
fn keys_may_be_deep_or_share_their_parts() {
    let source = "fun doubled(x, n) = if n == 0 then x else doubled([x, {half: x}], n - 1);
        fun nested(x, n) = if n == 0 then x else nested([x], n - 1);
        fun both(x) = [[doubled(0, 60), doubled(x, 60)], nested(x, 100000)];
        set.size(set.from_list(list.flat_map([1, 2, 1.0], both)))";
    assert_eq!(run(source, "null", &Config::default()), value(4));
}

#[test]
fn ascending_keys_make_a_shallow_tree() {
    let shallow = Config { max_depth: 60, ..Config::default() };
    for key in ["n", "n * 1024", "n / 8", "string.show(n)", "{x: n // 100, y: n % 100}", "[n, n]"] {
        let source =
            format!("set.size(set.from_list(list.map(list.range(0, 5000), fun (n) => {key})))");
        assert_eq!(run(&source, "null", &shallow), value(5000), "{key}");
    }
}

#[test]
fn an_array_keeps_its_items_through_collections() {
    let source = "let a = array.make(2000, fun (n) => [n]);
        fun older(n) = if n == 0 then a else let _ = list.range(0, 100); older(n - 1);
        fun total(a) = list.sum(list.flat_map(list.range(0, 2000), fun (n) => array.get(a, n)));
        [total(older(100)), total(older(100)), total(array.put(a, 7, [0])), total(a),
         a == array.make(2000, fun (n) => [n]), a is array.Array(List(Natural))]";
    let outcome = run(source, "null", &within(MIB));
    assert_eq!(outcome, value("[1999000, 1999000, 1998993, 1999000, true, true]"));
}

#[test]
fn the_machine_orders_small_keys_as_the_reference_does() {
    let source = "type T = P(Any, Any) | Q(Any, Any);
        let atoms = [0, 1, 0.5, \"a\", null, true, false, []];
        fun forms(x, y) = [[x, y], {b: x, a: y}, {a: x, b: y}, {c: x, a: 0, b: [y]}, P(x, y), Q(x, y)];
        set.from_list(list.flat_map(atoms, fun (x) => list.flat_map(atoms, fun (y) => forms(x, y))))";
    assert!(
        matches!(agreed(source, "null"), Outcome::Value(text) if text.starts_with("Set(Map(320, "))
    );
}
