//! Generated programs in so little memory that they collect all the time.

use calculus::{Loader, Outcome, load, with_deep_stack};
use lcon::Source;
use lcon::diff::{generate, nth_seed};
use proptest::prelude::ProptestConfig;
use runtime::{Cache, Config, Policy};
use std::path::Path;

struct Libraries<'a>(&'a [Source]);

impl Loader for Libraries<'_> {
    fn read(&mut self, path: &Path) -> Result<String, String> {
        let library = self.0.iter().find(|library| library.path() == path);
        library.map(|library| library.text().into()).ok_or("no such library".into())
    }
}

#[test]
fn collections_change_nothing() {
    let (programs, mut compared) = (u64::from(ProptestConfig::default().cases), 0);
    for n in 0..programs {
        let case = generate(nth_seed(11, n)).case();
        let policy = [Policy::Auto, Policy::Direct, Policy::Lru][n as usize % 3];
        let (cache, trace) = (Cache { policy, size: 4, depth: 3 }, n % 2 == 0);
        let roomy = Config { cache, trace, lean: n % 4 < 2, ..Config::default() };
        let roomy = Config { monitor: case.monitor, fuel: Some(10_000), ..roomy };
        let [expected, tight] = with_deep_stack(|| {
            let libraries = &mut Libraries(&case.libraries);
            let program = load(case.main.path(), case.main.text(), libraries).unwrap();
            [roomy.clone(), Config { max_memory: 1 << 13, ..roomy }]
                .map(|config| runtime::run(&program, Some(&case.input), &config).unwrap())
        });
        if ![&expected, &tight].iter().any(|run| matches!(run.outcome, Outcome::Limit(_))) {
            assert_eq!(tight.outcome, expected.outcome, "{}", case.main.text());
            assert_eq!(format!("{:?}", tight.cause), format!("{:?}", expected.cause));
            compared += 1;
        }
    }
    assert!(compared > programs / 2, "only {compared} programs fit");
}
