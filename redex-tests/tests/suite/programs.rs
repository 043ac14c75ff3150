//! The programs of several modules under `examples/programs`.

use lcon::{Level, Outcome, Script, Settings, Source};
use std::path::Path;

#[test]
fn they_give_their_values_with_every_check_and_with_few() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/programs");
    for (name, size, value) in [
        ("streams", "20", "646"),
        ("objects", "1", "110314"),
        ("snake", "1000", "70001035"),
        ("rays", "20", "186327"),
        ("search", "40", "[1469, 56143]"),
        ("compiler", "10", "[286242, 2725]"),
    ] {
        let source = Source::read(folder.join(name).join("main.lcon")).unwrap();
        for level in [Level::None, Level::Full] {
            let settings = Settings { level: Some(level), ..Settings::default() };
            let run = Script::compile(&source, settings).unwrap().run(&Source::new("size", size));
            assert_eq!(run.unwrap().outcome, Outcome::Value(value.into()), "{name} at {level}");
        }
    }
}
