//! The two versions of a script's program, and the code that has been compiled for them.

use crate::blame::Version;
use calculus::term::Program;
use calculus::value::JsonError;
use calculus::with_deep_stack;
use runtime::{Config, Engine, Explained, Runner};
use simplify::Simplified;
use std::cell::RefCell;
use std::mem::take;

#[derive(Debug)]
struct Terms {
    original: Program,
    simplified: Simplified,
}

/// One for each way in which a version has been run, of which there are a few.
type Runners<'p> = RefCell<Vec<((Version, Config, Engine), Runner<'p>)>>;

self_cell::self_cell! {
    struct Both {
        owner: Terms,
        #[not_covariant]
        dependent: Runners,
    }
}

pub(crate) struct Programs(Both);

impl Programs {
    pub fn new(original: Program, simplified: Simplified) -> Programs {
        Programs(Both::new(Terms { original, simplified }, |_| Runners::default()))
    }

    pub fn simplified(&self) -> &Simplified {
        &self.0.borrow_owner().simplified
    }

    pub fn get(&self, version: Version) -> &Program {
        self.0.borrow_owner().get(version)
    }

    /// Runs a version on some JSON, with the code of any earlier run of that kind.
    pub fn run(
        &self,
        version: Version,
        config: Config,
        engine: Engine,
        input: &str,
    ) -> Result<Explained, JsonError> {
        self.0.with_dependent(|terms, runners| {
            let (mut runners, way) = (runners.borrow_mut(), (version, config, engine));
            let at = runners.iter().position(|(other, _)| *other == way).unwrap_or_else(|| {
                let runner = Runner::new(terms.get(version), way.1.clone(), engine);
                runners.push((way, runner));
                runners.len() - 1
            });
            // A runner in which a run panics is not put back.
            let (way, mut runner) = runners.swap_remove(at);
            let run = runner.run(Some(input));
            runners.push((way, runner));
            run
        })
    }
}

/// A panic leaves no runner behind that it has run in.
impl std::panic::UnwindSafe for Programs {}

impl Terms {
    fn get(&self, version: Version) -> &Program {
        match version {
            Version::Original => &self.original,
            Version::Simplified => &self.simplified.program,
        }
    }
}

impl std::fmt::Debug for Programs {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.borrow_owner().fmt(f)
    }
}

/// Terms are freed recursively, and the owner's stack may be small. The compilers share some.
impl Drop for Programs {
    fn drop(&mut self) {
        self.0.with_dependent_mut(|_, runners| with_deep_stack(|| runners.get_mut().clear()));
    }
}

impl Drop for Terms {
    fn drop(&mut self) {
        let terms = [&mut self.original, &mut self.simplified.program].map(|program| {
            (take(&mut program.items), program.result.take(), take(&mut program.tables))
        });
        with_deep_stack(|| drop(terms));
    }
}
