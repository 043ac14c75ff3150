//! The programs, the sizes at which they run, and the values that they must give.

use crate::bench::root;
use crate::input::Input::{self, Calls, Number, Orders, Settings};
use Group::{AddOne, Bare, Classic, Dynamic, Library, Modular, Scaling, Space, Startup};
use std::path::PathBuf;

/// The size of an input, and the value that the program prints for it.
pub type Case = (u64, &'static str);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Group {
    AddOne,
    Classic,
    Library,
    /// Programs whose contracts analysis cannot prove.
    Dynamic,
    /// Programs of several modules.
    Modular,
    /// Programs that take time in proportion to their size, and give that size.
    Scaling,
    /// Programs that measure the machine, not contracts.
    Bare,
    /// Long runs that must take little memory.
    Space,
    /// A script that is over at once.
    Startup,
}

pub struct Program {
    pub group: Group,
    pub name: &'static str,
    pub input: Input,
    /// For quick runs, and for Racket, where checks of data take time in proportion to its size.
    pub small: Case,
    pub large: Case,
}

const fn program(
    group: Group,
    name: &'static str,
    input: Input,
    small: Case,
    large: Case,
) -> Program {
    Program { group, name, input, small, large }
}

#[rustfmt::skip]
const PROGRAMS: &[Program] = &[
    program(AddOne, "addone1", Calls, (1_000_000, "1000000"), (20_000_000, "20000000")),
    program(AddOne, "addone2", Calls, (1_000_000, "1000000"), (20_000_000, "20000000")),
    program(AddOne, "addone3", Calls, (1_000_000, "1000000"), (20_000_000, "20000000")),
    program(AddOne, "addone4", Calls, (1_000_000, "1000000"), (20_000_000, "20000000")),
    program(AddOne, "addone5", Calls, (1_000_000, "1000000"), (20_000_000, "20000000")),
    program(AddOne, "addone6", Calls, (1_000_000, "1000000"), (20_000_000, "20000000")),
    program(Classic, "deriv", Number, (30, "72211"), (170, "10357591")),
    program(Classic, "exp", Number, (14, "16384"), (20, "1048576")),
    program(Classic, "factorial", Number, (500, "4599"), (3_500, "45387")),
    program(Classic, "fft", Number, (10, "[3, 7]"), (15, "[3, 7]")),
    program(Classic, "fib", Number, (29, "514229"), (32, "2178309")),
    program(Classic, "hamming", Number, (1_500, "859963392"), (9_000, "67947724800000000")),
    program(Classic, "hanoi", Number, (15, "10930"), (20, "349535")),
    program(Classic, "mmatrix", Number, (50, "416891"), (250, "65840388")),
    program(Classic, "nreverse", Number, (600, "72180100"), (3_500, "14297792250")),
    program(Classic, "poly", Number, (12, "16777216"), (28, "72057594037927936")),
    program(Classic, "primes", Number, (5_000, "669"), (22_000, "2464")),
    program(Classic, "qsort", Number, (2_500, "603490717"), (130_000, "737259867")),
    program(Classic, "queens", Number, (10, "724"), (11, "2680")),
    program(Classic, "tak", Number, (7, "14"), (8, "9")),
    program(Library, "queue", Number, (4_000, "691148136"), (1_000_000, "728884871")),
    program(Library, "set", Number, (500, "431712853"), (6_000, "216077438")),
    program(Library, "avl", Number, (2_000, "491290072"), (120_000, "691500855")),
    program(Library, "heap", Number, (2_500, "603490717"), (100_000, "221358581")),
    program(Library, "tree234", Number, (2_000, "491290072"), (160_000, "546079200")),
    program(Library, "redblack", Number, (2_000, "491290072"), (100_000, "221358581")),
    program(Library, "binary", Number, (4_000, "76398469"), (160_000, "546079200")),
    program(Dynamic, "pipeline", Settings, (150_000, "5321544476"), (1_000_000, "35476227859")),
    program(Dynamic, "callbacks", Number, (500_000, "525381"), (2_000_000, "768505")),
    program(Dynamic, "dependent", Number, (100_000, "473522"), (800_000, "4292001")),
    program(Dynamic, "validate", Orders, (8_000, "200657749"), (235_000, "5916057294")),
    program(Modular, "streams", Number, (20, "646"), (4_000, "71267477")),
    program(Modular, "objects", Number, (1, "110314"), (10_000, "904908693")),
    program(Modular, "snake", Number, (1_000, "70001035"), (100_000, "6339206013")),
    program(Modular, "rays", Number, (20, "186327"), (250, "29005869")),
    program(Modular, "search", Number, (40, "[1469, 56143]"), (600, "[3997, 6597843]")),
    program(Modular, "compiler", Number, (10, "[286242, 2725]"), (1_500, "[46206344, 427267]")),
    program(Scaling, "words", Number, (10_000, "10000"), (100_000, "100000")),
    program(Scaling, "append", Number, (10_000, "10000"), (100_000, "100000")),
    program(Scaling, "accents", Number, (10_000, "10000"), (100_000, "100000")),
    program(Scaling, "sorted", Number, (10_000, "10000"), (100_000, "100000")),
    program(Scaling, "cells", Number, (10_000, "10000"), (100_000, "100000")),
    program(Bare, "loops", Number, (10_000, "849666"), (60_000, "6135095")),
    program(Bare, "closures", Number, (100_000, "135000"), (1_500_000, "875006")),
    program(Bare, "trees", Number, (40, "163800"), (400, "1638000")),
    program(Space, "tailcalls", Settings, (1_000_000, "7"), (10_000_000, "7")),
    program(Space, "union", Settings, (1_000_000, "1000000"), (10_000_000, "10000000")),
    program(Space, "rewrap", Settings, (1_000_000, "2"), (10_000_000, "2")),
    program(Space, "overloaded", Settings, (1_000_000, "1000000"), (10_000_000, "10000000")),
    program(Space, "stream", Settings, (1_000_000, "1000000"), (10_000_000, "10000000")),
    program(Space, "object", Settings, (1_000_000, "8"), (10_000_000, "8")),
    program(Startup, "startup", Number, (10, "285"), (10, "285")),
];

/// The programs of some groups.
pub fn programs(groups: &'static [Group]) -> impl Iterator<Item = &'static Program> {
    PROGRAMS.iter().filter(|program| groups.contains(&program.group))
}

/// The groups on which the cost of contracts is measured.
pub const CONTRACTED: &[Group] = &[AddOne, Classic, Library, Dynamic];

impl Group {
    pub fn name(self) -> &'static str {
        match self {
            AddOne => "addone",
            Classic => "classics",
            Library => "libraries",
            Dynamic => "dynamic",
            Modular => "programs",
            Scaling => "scaling",
            Bare => "bare",
            Space => "space",
            Startup => "startup",
        }
    }
}

impl Program {
    pub fn source(&self) -> PathBuf {
        let folder = match self.group {
            AddOne => "examples/addone",
            Classic => "examples/classics",
            Library => "examples/libraries/drivers",
            Modular => return root().join(format!("examples/programs/{}/main.lcon", self.name)),
            Dynamic | Scaling | Bare | Space | Startup => "benchmarks/programs",
        };
        root().join(format!("{folder}/{}.lcon", self.name))
    }

    /// The same program in another language, if it has been written.
    pub fn twin(&self, language: &str, extension: &str) -> Option<PathBuf> {
        let path = root().join(format!("benchmarks/{language}/{}.{extension}", self.name));
        path.exists().then_some(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_program_has_its_source() {
        for program in PROGRAMS {
            assert!(program.source().exists(), "{}", program.name);
        }
    }

    #[test]
    fn every_contracted_group_has_racket_twins() {
        for group in CONTRACTED.chunks(1) {
            let twins = programs(group).filter_map(|program| program.twin("racket", "rkt"));
            assert!(twins.count() >= 2, "{}", group[0].name());
        }
    }
}
