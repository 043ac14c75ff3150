//! Records of every size, against a list of pairs.

use super::*;

type Model = Vec<(String, usize)>;

fn printed(model: &Model) -> String {
    let fields: Vec<_> = model.iter().map(|(key, n)| format!("{key:?}: {n}")).collect();
    format!("{{{}}}", fields.join(", "))
}

#[test]
fn changes_keep_the_order_and_leave_older_records_alone() {
    let source = "fun change(all, it) =
          let r = list.nth(all, it.age);
          [if it.value == 0 then record.remove(r, it.key) else record.put(r, it.key, it.value), ..all];
        fun seen(r) = [r, record.size(r), record.lookup(r, \"k7\", 0), r is {k7: Positive},
          r == record.from_entries(list.reverse(record.entries(r)))];
        list.map(list.take(list.fold(input.changes, [input.start], change), 20), seen)";
    for (seed, width) in (0..).zip([0, 5, 31, 32, 33, 128, 129, 300]) {
        let mut roll = dice(seed);
        let mut all: Vec<Model> = vec![(0..width).map(|n| (format!("k{n}"), n + 1)).collect()];
        let mut changes = Vec::new();
        for _ in 0..1000 {
            let age = if roll(10) == 0 { roll(all.len().min(4)) } else { 0 };
            let (key, n) = (format!("k{}", roll(width * 3 / 2 + 8)), roll(3));
            changes.push(format!(r#"{{"age": {age}, "key": {key:?}, "value": {n}}}"#));
            let mut model = all[all.len() - 1 - age].clone();
            match model.iter().position(|(other, _)| *other == key) {
                _ if n == 0 => model.retain(|(other, _)| *other != key),
                Some(at) => model[at].1 = n,
                None => model.push((key, n)),
            }
            all.push(model);
        }
        let seen = all.iter().rev().take(20).map(|model| {
            let k7 = model.iter().find(|(key, _)| key == "k7").map_or(0, |(_, n)| *n);
            format!("[{}, {}, {k7}, {}, true]", printed(model), model.len(), k7 > 0)
        });
        let expected = value(format!("[{}]", seen.collect::<Vec<_>>().join(", ")));
        let input =
            format!(r#"{{"start": {}, "changes": [{}]}}"#, printed(&all[0]), changes.join(","));
        assert_eq!(run(source, &input, &within(2 * MIB)), expected, "from {width} fields");
    }
}

#[test]
fn versions_of_a_large_record_share_their_fields() {
    let fields: Model = (0..5000).map(|n| (n.to_string(), n)).collect();
    let source = "let keys = record.keys(input);
        let grown = list.fold(keys, [{}], fun (all, k) => [record.put(list.first(all), k, 1), ..all]);
        let put = list.map(keys, fun (k) => record.put(input, k, 1));
        let removed = list.map(keys, fun (k) => record.remove(input, k));
        list.map([grown, put, removed], fun (all) => list.sum(list.map(all, record.size)))";
    let outcome = run(source, &printed(&fields), &within(6 * MIB));
    assert_eq!(outcome, value("[12502500, 25000000, 24995000]"));
}

#[test]
fn a_record_that_has_shrunk_lets_its_old_fields_go() {
    let fields: Model = (0..400).map(|n| (n.to_string(), n)).collect();
    let source = "fun shrunk(n) =
          let full = record.map(record.from_entries(list.take(record.entries(input), 32)), fun (_) => list.range(0, 500));
          record.map(list.fold(list.drop(record.keys(full), 1), full, record.remove), list.length);
        [list.fold(list.range(2, 400), input, fun (r, n) => record.remove(r, string.show(n))),
         list.last(list.map(list.range(0, 20), shrunk))]";
    let outcome = run(source, &printed(&fields), &within(2 * MIB));
    assert_eq!(outcome, value(r#"[{"0": 0, "1": 1}, {"0": 500}]"#));
}
