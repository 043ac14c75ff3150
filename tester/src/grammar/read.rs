//! The notation of grammars. They are part of the binary, so a mistake in one is a panic, which
//! the tests meet first.

use super::{Alternative, Grammar, Piece, Rule, RuleId, Template};
use crate::code::Part;

impl Grammar {
    pub(super) fn read(text: &'static str) -> Grammar {
        let (mut rules, mut bodies) = (Vec::new(), Vec::<Vec<String>>::new());
        for line in text.lines().filter(|line| !line.trim_start().starts_with('#')) {
            match (line.len() - line.trim_start().len(), bodies.last_mut()) {
                _ if line.is_empty() => {}
                (4.., Some(body)) => *body.last_mut().expect(line) += &format!("\n{}", line.trim()),
                (2, Some(body)) => body.push(line.trim().into()),
                _ => {
                    let (head, rest) = line.split_once(" = ").unzip();
                    rules.push(rule(head.unwrap_or(line)));
                    bodies
                        .push(rest.iter().flat_map(|it| split(it, '~')).map(From::from).collect());
                }
            }
        }
        let mut grammar = Grammar { rules };
        for (id, body) in bodies.iter().enumerate() {
            grammar.define(id, body.iter().map(String::as_str));
        }
        grammar
    }

    fn define<'t>(&mut self, id: RuleId, alternatives: impl IntoIterator<Item = &'t str>) {
        for text in alternatives {
            let weighted = text
                .split_once('*')
                .and_then(|(n, rest)| Some((n.parse().ok()?, rest.trim_start())));
            let (weight, text) = weighted.unwrap_or((1, text));
            let template = self.template(id, text);
            self.rules[id].alternatives.push(Alternative { weight, template });
        }
    }

    fn template(&mut self, owner: RuleId, mut text: &str) -> Template {
        let mut pieces = Vec::new();
        while let Some(at) = text.find(['$', '`']) {
            pieces.push(Piece::Text(text[..at].into()));
            let (piece, rest) = match text[at..].split_at(1) {
                ("$", rest) => self.call(owner, rest),
                (_, rest) => self.choice(owner, rest),
            };
            pieces.push(piece);
            text = rest;
        }
        pieces.push(Piece::Text(text.into()));
        pieces
    }

    /// Reads `name` or `name[a, b]`, and gives what follows it too.
    fn call<'t>(&mut self, owner: RuleId, text: &'t str) -> (Piece, &'t str) {
        let ends = |c: char| !c.is_ascii_lowercase() && c != '_';
        let (name, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        if let Some(at) = self.rules[owner].params.iter().position(|param| *param == name) {
            return (Piece::Param(at), rest);
        }
        let (args, rest) = match rest.strip_prefix('[') {
            Some(inside) => {
                let end = outermost(inside, ']').next().expect(text);
                (split(&inside[..end], ','), &inside[end + 1..])
            }
            None => (Vec::new(), rest),
        };
        let id = self.named(name);
        assert_eq!(args.len(), self.rules[id].params.len(), "arguments in `{text}`");
        (Piece::Call(id, args.iter().map(|arg| self.template(owner, arg)).collect()), rest)
    }

    /// Reads a choice up to its closing quote, as a new rule with the parameters of `owner`.
    fn choice<'t>(&mut self, owner: RuleId, text: &'t str) -> (Piece, &'t str) {
        let (inside, rest) = text.split_once('`').expect(text);
        let (id, params) = (self.rules.len(), self.rules[owner].params.clone());
        let args = (0..params.len()).map(|at| vec![Piece::Param(at)]).collect();
        self.rules.push(Rule { params, ..Rule::default() });
        self.define(id, inside.split('~').map(str::trim));
        (Piece::Call(id, args), rest)
    }
}

/// Reads `KIND name[a, b] by family`, or `stock WORD WORD`.
fn rule(head: &'static str) -> Rule {
    let (head, family) = head.split_once(" by ").map_or((head, None), |(a, b)| (a, Some(b)));
    let words: Vec<_> = head.split([' ', '[', ',', ']']).filter(|it| !it.is_empty()).collect();
    let part = match words[0] {
        "expr" => Some(Part::Expr),
        "contract" => Some(Part::Contract),
        "decl" | "stock" => Some(Part::Optional),
        "text" => None,
        _ => panic!("`{head}` starts no rule"),
    };
    match words[0] {
        "stock" => Rule { part, family, supplies: words[1..].into(), ..Rule::default() },
        _ => Rule { name: words[1], part, family, params: words[2..].into(), ..Rule::default() },
    }
}

/// Where `wanted` stands outside all brackets and choices.
fn outermost(text: &str, wanted: char) -> impl Iterator<Item = usize> {
    let (mut depth, mut is_quoted) = (0, false);
    text.char_indices().filter_map(move |(at, c)| {
        let is_found = c == wanted && depth == 0 && !is_quoted;
        match c {
            '`' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        is_found.then_some(at)
    })
}

fn split(text: &str, separator: char) -> Vec<&str> {
    let mut start = 0;
    let ends = outermost(text, separator).chain([text.len()]);
    ends.map(|end| text[std::mem::replace(&mut start, end + 1)..end].trim()).collect()
}
