//! Reads a pattern's structure: branches, repeats and groups.

use hashbrown::HashMap;
use regex_syntax::hir::ClassUnicode;

use super::classes::{self, Set};
use super::tree::{Anchor, Flags, Greed, Group, Node, Tree, UNBOUNDED};
use super::{Refusal, TOO_LARGE};
use crate::cost;

const MAX_PATTERN: usize = 64 << 10;
const MAX_NESTING: usize = 250;
const MAX_COUNT: usize = 65_535;
/// The steps that building a pattern's sets may take.
const MAX_WORK: usize = 2_000_000;

pub struct Parser<'p> {
    pub rest: &'p str,
    pub flags: Flags,
    /// Between `\Q` and `\E`.
    pub is_quoting: bool,
    /// The number of the last group that was opened.
    pub groups: usize,
    pub work: &'p mut usize,
    nesting: usize,
    sets: Vec<Set>,
    names: HashMap<String, usize>,
}

pub fn parse(pattern: &[u8], flags: Flags, work: &mut usize) -> Result<Tree, Refusal> {
    if pattern.len() > MAX_PATTERN {
        return Err(TOO_LARGE);
    }
    let rest = str::from_utf8(pattern).map_err(|_| "it is not valid UTF-8")?;
    let (sets, names) = (Vec::new(), HashMap::new());
    let mut parser =
        Parser { rest, flags, is_quoting: false, groups: 0, work, nesting: 0, sets, names };
    parser.eat("(*UTF)");
    let root = Node::Either(parser.branches(false)?);
    if !parser.rest.is_empty() {
        return Err("a `)` closes nothing");
    }
    Ok(Tree { root, sets: parser.sets, groups: parser.groups, names: parser.names })
}

impl<'p> Parser<'p> {
    pub fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    pub fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    /// Takes the text before `end`, and `end`.
    pub fn until(&mut self, end: char) -> Result<&'p str, Refusal> {
        let before;
        (before, self.rest) = self.rest.split_once(end).ok_or("a bracket is never closed")?;
        Ok(before)
    }

    pub fn pay(&mut self, steps: usize) -> Result<(), Refusal> {
        *self.work += steps;
        if *self.work > MAX_WORK { Err(TOO_LARGE) } else { Ok(()) }
    }

    pub fn one_of(&mut self, class: ClassUnicode) -> Node {
        self.sets.push(Set::new(class));
        Node::One(self.sets.len() - 1)
    }

    pub fn fold_if_asked(&mut self, class: &mut ClassUnicode) -> Result<(), Refusal> {
        let is_ascii = class.is_ascii();
        if self.flags.ignores_case {
            self.pay(cost::omega::regex_case_folding(is_ascii, classes::fold_case(class)))
        } else {
            Ok(())
        }
    }

    pub fn literal(&mut self, character: char) -> Result<Node, Refusal> {
        let mut class = classes::range(character, character);
        self.fold_if_asked(&mut class)?;
        Ok(self.one_of(class))
    }

    pub fn any(&mut self, with_line_feed: bool) -> Node {
        let left_out =
            if with_line_feed { ClassUnicode::empty() } else { classes::range('\n', '\n') };
        self.one_of(classes::negated_if(true, left_out))
    }

    /// With `shares_numbers`, each branch numbers its groups from the same start.
    fn branches(&mut self, shares_numbers: bool) -> Result<Vec<Node>, Refusal> {
        let (first_number, mut branches) = (self.groups, vec![self.sequence()?]);
        while self.eat("|") {
            let so_far = self.groups;
            if shares_numbers {
                self.groups = first_number;
            }
            branches.push(self.sequence()?);
            self.groups = self.groups.max(so_far);
        }
        Ok(branches)
    }

    fn sequence(&mut self) -> Result<Node, Refusal> {
        let mut items = Vec::new();
        loop {
            self.skip_ignored()?;
            if self.rest.is_empty() || (!self.is_quoting && self.rest.starts_with(['|', ')'])) {
                return Ok(Node::Sequence(items));
            }
            if self.counts()?.is_some() {
                return Err("a quantifier has nothing to repeat");
            }
            let Some(item) = self.item()? else { continue };
            self.skip_ignored()?;
            items.push(self.repeated(item)?);
        }
    }

    /// Skips comments, the marks of quoting, and under the flag `x` white space.
    fn skip_ignored(&mut self) -> Result<(), Refusal> {
        loop {
            let is_space =
                |next| matches!(next, ' ' | '\t'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}');
            self.skip_quoting_marks();
            if self.is_quoting {
                return Ok(());
            } else if self.eat("(?#") {
                self.until(')')?;
            } else if self.flags.ignores_spaces && self.rest.starts_with(is_space) {
                self.next();
            } else if self.flags.ignores_spaces && self.eat("#") {
                self.rest = self.rest.split_once('\n').map_or("", |(_, after)| after);
            } else {
                return Ok(());
            }
        }
    }

    pub fn skip_quoting_marks(&mut self) {
        while self.rest.starts_with(r"\E") || (!self.is_quoting && self.rest.starts_with(r"\Q")) {
            self.is_quoting = self.rest.starts_with(r"\Q");
            self.rest = &self.rest[2..];
        }
    }

    /// Reads a quantifier's least and most, if one comes next.
    fn counts(&mut self) -> Result<Option<(usize, usize)>, Refusal> {
        let (counts, length) = match self.rest.as_bytes().first().filter(|_| !self.is_quoting) {
            Some(b'*') => ((0, UNBOUNDED), 1),
            Some(b'+') => ((1, UNBOUNDED), 1),
            Some(b'?') => ((0, 1), 1),
            Some(b'{') => {
                let after = self.rest[1..]
                    .trim_start_matches(|next: char| next.is_ascii_digit() || next == ',');
                let inside = &self.rest[1..self.rest.len() - after.len()];
                let (least, most) = inside.split_once(',').unwrap_or((inside, inside));
                if !after.starts_with('}') || least.is_empty() || most.contains(',') {
                    return Ok(None);
                }
                let count = |digits: &str| {
                    digits
                        .parse()
                        .ok()
                        .filter(|&count| count <= MAX_COUNT)
                        .ok_or("a count is too large")
                };
                (
                    (count(least)?, if most.is_empty() { UNBOUNDED } else { count(most)? }),
                    inside.len() + 2,
                )
            }
            _ => return Ok(None),
        };
        self.rest = &self.rest[length..];
        if counts.0 > counts.1 {
            Err("the counts in `{}` are out of order")
        } else {
            Ok(Some(counts))
        }
    }

    fn repeated(&mut self, item: Node) -> Result<Node, Refusal> {
        let Some((least, most)) = self.counts()? else { return Ok(item) };
        if matches!(item, Node::Anchor(_) | Node::Restart | Node::Fail) {
            return Err("a quantifier has nothing to repeat");
        }
        let greed = match self.eat("+") {
            true => Greed::Possessive,
            false if self.eat("?") != self.flags.is_ungreedy => Greed::Lazy,
            false => Greed::Greedy,
        };
        Ok(Node::Repeat { body: Box::new(item), least, most, greed })
    }

    /// None for what only sets flags.
    fn item(&mut self) -> Result<Option<Node>, Refusal> {
        let Some(first) = self.next() else { return Ok(None) };
        Ok(Some(match first {
            _ if self.is_quoting => self.literal(first)?,
            '(' => return self.nested_group(),
            '[' => self.bracketed()?,
            '\\' => self.escape()?,
            '.' => self.any(self.flags.dot_matches_all),
            '^' if self.flags.is_multiline => Node::Anchor(Anchor::LineStart),
            '^' => Node::Anchor(Anchor::TextStart),
            '$' if self.flags.is_multiline => Node::Anchor(Anchor::LineEnd),
            '$' => Node::Anchor(Anchor::LastLineEnd),
            _ => self.literal(first)?,
        }))
    }

    fn nested_group(&mut self) -> Result<Option<Node>, Refusal> {
        if self.nesting == MAX_NESTING {
            return Err("its groups nest too deep");
        }
        self.nesting += 1;
        let group = super::with_stack(|| self.group());
        self.nesting -= 1;
        group
    }

    /// Reads the branches of a group and its `)`. Flags that are set inside end there.
    fn group_branches(&mut self, flags: Flags, shares_numbers: bool) -> Result<Vec<Node>, Refusal> {
        let outer = std::mem::replace(&mut self.flags, flags);
        let branches = self.branches(shares_numbers)?;
        self.flags = outer;
        if self.eat(")") { Ok(branches) } else { Err("a `(` is never closed") }
    }

    fn body(&mut self) -> Result<Box<Node>, Refusal> {
        Ok(Box::new(Node::Either(self.group_branches(self.flags, false)?)))
    }

    /// Reads what follows a `(`.
    fn group(&mut self) -> Result<Option<Node>, Refusal> {
        const LOOKS: [(&str, bool, bool); 4] =
            [("=", false, false), ("!", false, true), ("<=", true, false), ("<!", true, true)];
        Ok(Some(if self.eat("*F)") || self.eat("*FAIL)") {
            Node::Fail
        } else if !self.eat("?") {
            if self.flags.captures_named_only { *self.body()? } else { self.capture(None)? }
        } else if let Some(&(_, is_behind, is_negated)) = LOOKS.iter().find(|look| self.eat(look.0))
        {
            Node::Look { body: self.body()?, is_behind, is_negated }
        } else if self.eat(">") {
            Node::Atomic(self.body()?)
        } else if self.eat("|") {
            Node::Either(self.group_branches(self.flags, true)?)
        } else if self.eat("<") || self.eat("P<") {
            self.capture(Some('>'))?
        } else if self.eat("'") {
            self.capture(Some('\''))?
        } else if self.eat("P=") {
            let name = self.until(')')?;
            self.back_reference(name)?
        } else if self.eat("R)") {
            Node::Call(Group::Number(0))
        } else if self.eat("&") || self.eat("P>") || starts_with_number(self.rest) {
            let name = self.until(')')?;
            Node::Call(self.group_named(name)?)
        } else if self.eat("(") {
            self.conditional()?
        } else {
            return self.flag_group();
        }))
    }

    fn capture(&mut self, name_end: Option<char>) -> Result<Node, Refusal> {
        self.groups += 1;
        let number = self.groups;
        if let Some(end) = name_end {
            let name = self.until(end).and_then(checked_name)?;
            if *self.names.entry(name).or_insert(number) != number && !self.flags.allows_same_names
            {
                return Err("two groups have the same name");
            }
        }
        Ok(Node::Capture(number, self.body()?))
    }

    /// A group by its name, its number, or its signed distance from here.
    pub fn group_named(&self, name: &str) -> Result<Group, Refusal> {
        if !starts_with_number(name) {
            return checked_name(name).map(Group::Name);
        }
        let number = match (name.as_bytes()[0], name.parse::<isize>()) {
            (b'+', Ok(ahead @ 1..)) => self.groups.checked_add_signed(ahead),
            (b'-', Ok(back @ ..0)) => {
                (self.groups + 1).checked_add_signed(back).filter(|&found| found > 0)
            }
            (b'0'..=b'9', Ok(number)) => Some(number as usize),
            _ => None,
        };
        number.map(Group::Number).ok_or(super::NO_SUCH_GROUP)
    }

    pub fn back_reference(&self, name: &str) -> Result<Node, Refusal> {
        Ok(Node::BackReference {
            group: self.group_named(name)?,
            ignores_case: self.flags.ignores_case,
        })
    }

    fn conditional(&mut self) -> Result<Node, Refusal> {
        let test = if self.rest.starts_with('?') {
            let look = self.nested_group()?.filter(|test| matches!(test, Node::Look { .. }));
            look.ok_or("a condition must be a group or an assertion")?
        } else {
            match self.until(')')? {
                "DEFINE" => Node::Fail,
                "R" => Node::Call(Group::Number(0)),
                name if name.starts_with("R&") => {
                    return Err("a condition on which group was called is not supported");
                }
                name => self.back_reference(name.trim_matches(['<', '>', '\'']))?,
            }
        };
        let mut branches = self.group_branches(self.flags, false)?.into_iter();
        let [yes, no] = [(); 2].map(|()| branches.next().unwrap_or(Node::Sequence(Vec::new())));
        match branches.next() {
            Some(_) => Err("a conditional group has more than two branches"),
            None => Ok(Node::Conditional(Box::new([test, yes, no]))),
        }
    }

    fn flag_group(&mut self) -> Result<Option<Node>, Refusal> {
        let Flags { is_ungreedy, allows_same_names, .. } = self.flags;
        let cleared = Flags { is_ungreedy, allows_same_names, ..Flags::default() };
        let (mut flags, mut is_on) = (if self.eat("^") { cleared } else { self.flags }, true);
        loop {
            match self.next().ok_or("a `(` is never closed")? {
                ':' => return Ok(Some(Node::Either(self.group_branches(flags, false)?))),
                ')' => break,
                '-' if is_on => is_on = false,
                'x' if is_on && self.rest.starts_with('x') => {
                    return Err("the flag `xx` is not supported");
                }
                letter => {
                    let changed =
                        u8::try_from(letter).ok().and_then(|letter| flags.with(letter, is_on));
                    flags = changed.ok_or("an unknown character follows `(?`")?;
                }
            }
        }
        self.flags = flags;
        Ok(None)
    }
}

fn starts_with_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..])
}

fn checked_name(name: &str) -> Result<String, Refusal> {
    let is_valid = name.chars().all(|next| next.is_alphanumeric() || next == '_')
        && name.starts_with(|first: char| !first.is_ascii_digit());
    if is_valid { Ok(name.into()) } else { Err("a group's name is not valid") }
}
