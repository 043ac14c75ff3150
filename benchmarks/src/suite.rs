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
    /// For quick runs.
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
    program(AddOne, "addone1", Calls, (1_000_000, "1000000"), (40_000_000, "40000000")),
    program(AddOne, "addone2", Calls, (1_000_000, "1000000"), (40_000_000, "40000000")),
    program(AddOne, "addone3", Calls, (1_000_000, "1000000"), (40_000_000, "40000000")),
    program(AddOne, "addone4", Calls, (1_000_000, "1000000"), (40_000_000, "40000000")),
    program(AddOne, "addone5", Calls, (1_000_000, "1000000"), (40_000_000, "40000000")),
    program(AddOne, "addone6", Calls, (1_000_000, "1000000"), (40_000_000, "40000000")),
    program(Classic, "deriv", Number, (30, "72211"), (220, "22181941")),
    program(Classic, "exp", Number, (14, "16384"), (21, "2097152")),
    program(Classic, "factorial", Number, (500, "4599"), (6_000, "83619")),
    program(Classic, "fft", Number, (10, "[3, 7]"), (16, "[3, 7]")),
    program(Classic, "fib", Number, (29, "514229"), (35, "9227465")),
    program(Classic, "hamming", Number, (1_500, "859963392"), (9_000, "67947724800000000")),
    program(Classic, "hanoi", Number, (15, "10930"), (21, "699061")),
    program(Classic, "mmatrix", Number, (50, "416891"), (300, "109397787")),
    program(Classic, "nreverse", Number, (600, "72180100"), (6_000, "72018001000")),
    program(Classic, "poly", Number, (12, "16777216"), (31, "4611686018427387904")),
    program(Classic, "primes", Number, (5_000, "669"), (22_000, "2464")),
    program(Classic, "qsort", Number, (2_500, "603490717"), (300_000, "512934895")),
    program(Classic, "queens", Number, (10, "724"), (11, "2680")),
    program(Classic, "tak", Number, (7, "14"), (9, "18")),
    program(Library, "queue", Number, (4_000, "691148136"), (2_000_000, "957208499")),
    program(Library, "set", Number, (500, "431712853"), (9_000, "90847786")),
    program(Library, "avl", Number, (2_000, "491290072"), (120_000, "691500855")),
    program(Library, "heap", Number, (2_500, "603490717"), (100_000, "221358581")),
    program(Library, "tree234", Number, (2_000, "491290072"), (160_000, "546079200")),
    program(Library, "redblack", Number, (2_000, "491290072"), (100_000, "221358581")),
    program(Library, "binary", Number, (4_000, "76398469"), (160_000, "546079200")),
    program(Dynamic, "pipeline", Settings, (150_000, "5321544476"), (2_500_000, "88690507333")),
    program(Dynamic, "callbacks", Number, (500_000, "525381"), (4_000_000, "786813")),
    program(Dynamic, "dependent", Number, (100_000, "473522"), (800_000, "4292001")),
    program(Dynamic, "validate", Orders, (8_000, "200657749"), (235_000, "5916057294")),
    program(Modular, "streams", Number, (20, "646"), (7_000, "233461988")),
    program(Modular, "objects", Number, (1, "110314"), (30_000, "2716408043")),
    program(Modular, "snake", Number, (1_000, "70001035"), (500_000, "31507033009")),
    program(Modular, "rays", Number, (20, "186327"), (350, "56853449")),
    program(Modular, "search", Number, (40, "[1469, 56143]"), (1_100, "[4431, 21026719]")),
    program(Modular, "compiler", Number, (10, "[286242, 2725]"), (3_000, "[92560707, 854145]")),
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

/// The cases at which a program is set beside its twin in Racket, in quick runs too.
#[derive(Clone, Copy)]
pub struct RacketCases {
    /// Takes Racket about 0.4 s without contracts.
    pub bare: Case,
    /// Takes Racket 0.1 to 0.5 s with contracts.
    pub checked: Case,
}

#[rustfmt::skip]
const RACKET_CASES: &[(&str, Case, Case)] = &[
    ("addone1", (400_000_000, "400000000"), (4_000_000, "4000000")),
    ("addone3", (400_000_000, "400000000"), (1_000_000, "1000000")),
    ("fib", (39, "63245986"), (31, "1346269")),
    ("nreverse", (14_000, "914764669000"), (800, "170986800")),
    ("primes", (90_000, "8713"), (5_000, "669")),
    ("qsort", (1_200_000, "252805755"), (3_000, "171235414")),
    ("queens", (12, "14200"), (10, "724")),
    ("tak", (10, "11"), (8, "9")),
    ("queue", (4_000_000, "850312309"), (5_000, "243504539")),
    ("heap", (300_000, "512934895"), (2_500, "603490717")),
    ("binary", (250_000, "148119216"), (3_500, "517663449")),
    ("pipeline", (20_000_000, "709523284216"), (150_000, "5321544476")),
    ("callbacks", (12_000_000, "1923516"), (5_000_000, "982178")),
    ("dependent", (2_500_000, "14289352"), (1_000_000, "5433880")),
    ("validate", (60_000, "1509039795"), (50_000, "1257520699")),
    ("streams", (7_000, "233461988"), (35, "2287")),
    ("objects", (30_000, "2716408043"), (1, "110314")),
    ("snake", (500_000, "31507033009"), (4_000, "247007012")),
    ("rays", (350, "56853449"), (55, "1411471")),
    ("search", (1_100, "[4431, 21026719]"), (36, "[1367, 47320]")),
    ("compiler", (3_000, "[92560707, 854145]"), (50, "[1379172, 14056]")),
];

/// The programs of some groups.
pub fn programs(groups: &'static [Group]) -> impl Iterator<Item = &'static Program> {
    PROGRAMS.iter().filter(|program| groups.contains(&program.group))
}

/// Every group but [`Group::Startup`].
pub const WORKING: &[Group] = &[AddOne, Classic, Library, Dynamic, Modular, Scaling, Bare, Space];

/// The groups of small programs on which the cost of contracts is measured.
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

    pub fn racket_cases(&self) -> Option<RacketCases> {
        let &(_, bare, checked) = RACKET_CASES.iter().find(|(name, ..)| *name == self.name)?;
        Some(RacketCases { bare, checked })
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

    #[test]
    fn every_program_of_several_modules_has_a_racket_twin() {
        for folder in root().join("examples/programs").read_dir().unwrap() {
            let name = folder.unwrap().file_name();
            let program = programs(&[Modular]).find(|program| name == program.name);
            assert!(program.and_then(|it| it.twin("racket", "rkt")).is_some(), "{name:?}");
        }
    }

    #[test]
    fn racket_twins_and_their_cases_go_together() {
        for program in PROGRAMS {
            let (twin, cases) = (program.twin("racket", "rkt"), program.racket_cases());
            assert_eq!(twin.is_some(), cases.is_some(), "{}", program.name);
        }
    }
}
