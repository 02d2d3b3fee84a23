//! The special forms that the front end compiles itself.

crate::forms! {
    /// Runs the forms with names bound to values, each computed at its first use.
    "let"(bindings, forms), arity = 1.., order = Lazy,
        example = "$(let (cups 2) (* $cups $price))" => "24";

    /// Like `let`, but a value sees the names before it.
    "let*"(bindings, forms), arity = 1.., order = Lazy,
        example = "$(let* (a 2 b (* $a 3)) $b)" => "6";

    /// A function. A name may come before the parameters, and `. rest` may end them.
    "fn"(parameters, forms), arity = 1.., order = Deferred(0),
        example = "$(let (twice (fn (n) (* 2 $n))) (twice 21))" => "42";
}
