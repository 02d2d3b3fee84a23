//! Templates that are as much work to compile as their length allows. The `safety` benchmark
//! shares them.

use quintet::Dialect::{self, Omega, Sequell, SigMath, Slicc, Thalassa};

/// A dialect, an opening, a piece to repeat, and an ending. A `#` in the piece becomes its number.
pub struct Dense(pub Dialect, pub &'static str, pub &'static str, pub &'static str);

impl Dense {
    pub fn of_length(&self, length: usize) -> String {
        let &Self(_, opening, piece, ending) = self;
        let mut source = String::from(opening);
        if !piece.contains('#') {
            return source + &piece.repeat((length - 100) / piece.len()) + ending;
        }
        let mut number = 0;
        while source.len() + 100 < length {
            source += &piece.replace('#', &number.to_string());
            number += 1;
        }
        source + ending
    }
}

pub const DENSE: &[Dense] = &[
    Dense(Omega, "", "$_", ""),
    Dense(Omega, "", "$a", ""),
    Dense(Omega, "", "$id ", ""),
    Dense(Omega, "", "$field{#}", ""),
    Dense(Omega, "", "$def{m#,$1}$m#", ""),
    Dense(Omega, "", "$hitlist{$id}", ""),
    Dense(Omega, "", "$map{$id,$_}", ""),
    Dense(Omega, "", "$jsonobject{m}", ""),
    Dense(Omega, "$def{or,}", "$or{$id,$id}", ""),
    Dense(Omega, "$add{", ",", "}"),
    Dense(Omega, "", "$range{1,150}", ""),
    Dense(SigMath, "", "{{$n}}", ""),
    Dense(SigMath, "", "{{}}", ""),
    Dense(SigMath, "", "{{@v#=$n}}", ""),
    Dense(SigMath, "{{", "$n*", "1}}"),
    Dense(SigMath, "{{", "'a'+", "1}}"),
    Dense(SigMath, "{{", "-", "$n}}"),
    Dense(SigMath, "{{max(", "$n,", "1)}}"),
    Dense(SigMath, "", "{{if($n,1/$n,$n)}}", ""),
    Dense(Thalassa, "", "%n%", ""),
    Dense(Thalassa, "", "%v#%", ""),
    Dense(Thalassa, "", "%n:%", ""),
    Dense(Thalassa, "", "%{n}", ""),
    Dense(Thalassa, "", "%[if:%n%:a]", ""),
    Dense(Thalassa, "", "%[or:%n%:%n%]", ""),
    Dense(Thalassa, "", "%[foreach:%n%:q]", ""),
    Dense(Thalassa, "%[or", ":", "]"),
    Dense(Thalassa, "%or", ":", "%"),
    Dense(Thalassa, "%{or", ":", "}"),
    Dense(Thalassa, "%[switch:%n%", ":#:a", "]"),
    Dense(Slicc, "", "`n`", ""),
    Dense(Slicc, "", "`v#`", ""),
    Dense(Slicc, "", "`?`", ""),
    Dense(Slicc, "`", "n+", "1`"),
    Dense(Slicc, "", "`n / n`", ""),
    Dense(Slicc, "`", "!", "n`"),
    Dense(Slicc, "`_@MAX(", "n,", "1)`"),
    Dense(Slicc, "", "`LOOP``n``REPEAT`", ""),
    Dense(Sequell, "", "$n", ""),
    Dense(Sequell, "", "$v# ", ""),
    Dense(Sequell, "", "$(f)", ""),
    Dense(Sequell, "", "$(+ $n 1)", ""),
    Dense(Sequell, "", "$(fn (x) $x)", ""),
    Dense(Sequell, "", "$(map (fn (x) $x) $n)", ""),
    Dense(Sequell, "", "${n[a]:-b}", ""),
    Dense(Sequell, "$(list", " a", ")"),
    Dense(Sequell, "$(f", " $n", ")"),
    Dense(Sequell, "$(let* (", "v# $n ", "a 1) $a)"),
    Dense(Sequell, "$(fn (", "v# ", "a) $a)"),
    Dense(Sequell, "$(fn (", "a ", ") 1)"),
    Dense(Sequell, "$(do ", "`a ", ")"),
];

/// A dialect, an opening, an opener that nests, what is innermost, its closer, and an ending.
pub struct Nest(pub Dialect, pub [&'static str; 5]);

impl Nest {
    /// `depth` levels around `length` copies of what is innermost.
    pub fn of(&self, depth: usize, length: usize) -> String {
        let [opening, opener, inner, closer, ending] = self.1;
        [opening, &opener.repeat(depth), &inner.repeat(length), &closer.repeat(depth), ending]
            .concat()
    }
}

pub const NESTS: &[Nest] = &[
    Nest(Omega, ["", "$lower{a", "x", "}", ""]),
    Nest(Omega, ["", "$if{1,a", "x", "}", ""]),
    Nest(Omega, ["", "$def{m,", "x", "}", ""]),
    Nest(Omega, ["", "$foreach{a,", "x", "}", ""]),
    Nest(SigMath, ["{{", "('a'+", "1", ")", "}}"]),
    Nest(SigMath, ["{{", "if(1,", "1", ",2)", "}}"]),
    Nest(Thalassa, ["", "%[trim:a", "x", "]", ""]),
    Nest(Thalassa, ["", "%[if:1:a", "x", "]", ""]),
    Nest(Thalassa, ["", "%[nosuch:", "x", "]", ""]),
    Nest(Slicc, ["", "`IF (1)`a", "x", "`ENDIF`", ""]),
    Nest(Slicc, ["`", "_@UPPER(", "x", ")", "`"]),
    Nest(Sequell, ["", "$(concat a ", "x", ")", ""]),
    Nest(Sequell, ["$(do ", "[", "x", "]", ")"]),
    Nest(Sequell, ["", "${n:-a", "x", "}", ""]),
    Nest(Sequell, ["$(do ", "(fn () ", "7", ")", ")"]),
    Nest(Sequell, ["", "$(quote ", "x", ")", ""]),
    Nest(Sequell, ["$(do ", "`", "x", "", ")"]),
];
