//! The commands that the front end compiles itself.

crate::forms! {
    /// A comment: `${…}` prints nothing, and nothing in it runs.
    ""(text), arity = 0.., order = Deferred(0), example = "tea${ not shown }pot" => "teapot";

    /// The sum.
    "add"(numbers), arity = 0.., order = Forward, example = "$add{1,2,3}" => "6";

    /// `true` if no test is empty. Stops at the first that is.
    "and"(tests), arity = 1.., order = Leading(0), example = "$and{tea,cake}" => "true";

    /// The value after the first true test, else an odd last argument.
    "cond"(test, value, more), arity = 2.., order = Leading(0),
        example = "$cond{$gt{$msize,9},many,$gt{$msize,1},some,few}" => "some";

    /// Makes `name` a macro, whose body reads its arguments as `$1` to `$9`.
    "def"(name, body), arity = 2..=2, order = Deferred(1),
        example = "$def{Bold,<b>$1</b>}$Bold{tea}" => "<b>tea</b>";

    /// The quotient, rounded toward zero, or `divide by 0`.
    "div"(dividend, divisor), arity = 2..=2, order = Forward, example = "$div{7,2}" => "3";

    /// `true` if the texts are the same.
    "eq"(left, right), arity = 2..=2, order = Forward, example = "$eq{tea,tea}" => "true";

    /// `format` for each item, which it reads as `$_`, with nothing between.
    "foreach"(list, format), arity = 2..=2, order = Deferred(1),
        example = "$foreach{$split{a b},<$_>}" => "<a><b>";

    /// `true` unless the first number is the smaller.
    "ge"(left, right), arity = 2..=2, order = Forward, example = "$ge{3,3}" => "true";

    /// `true` if the first number is the greater.
    "gt"(left, right), arity = 2..=2, order = Forward, example = "$gt{10,9}" => "true";

    /// `format` for each hit of the current page.
    "hitlist"(format), arity = 1..=1, order = Deferred(0),
        example = "$hitlist{<li>$field{title}}" => "<li>Green tea<li>Black tea<li>Mint tea";

    /// `text` with `&`, `<`, `>` and `"` as entities.
    "html"(text), arity = 1..=1, order = Forward,
        example = "$html{$field{title}}" => "Tea &amp; Cake";

    /// `then` unless `test` is empty, and `otherwise` if it is.
    "if"(test, then, otherwise), arity = 1..=3, order = Leading(1),
        example = "$if{$field{author},signed,anonymous}" => "anonymous";

    /// Runs a template file, or `fallback` if it cannot be read.
    "include"(file, fallback), arity = 1..=2, order = Deferred(1),
        example = "$include{files/hours.txt}" => "Open daily";

    /// A JSON array of the items as strings, or of `format` for each.
    "jsonarray"(list, format), arity = 1..=2, order = Deferred(1),
        example = "$jsonarray{$split{a b}}" => r#"["a","b"]"#;

    /// A JSON object of a map that `$setmap` made.
    "jsonobject"(map, key_format, value_format), arity = 1..=3, order = Deferred(1),
        example = "$setmap{price,tea,3}$jsonobject{price}" => r#"{"tea":"3"}"#;

    /// A JSON object of two lists.
    "jsonobject2"(keys, values, key_format, value_format), arity = 2..=4, order = Deferred(2),
        example = "$jsonobject2{$split{a b},$split{1 2}}" => r#"{"a":"1","b":"2"}"#;

    /// `true` unless the first number is the greater.
    "le"(left, right), arity = 2..=2, order = Forward, example = "$le{3,3}" => "true";

    /// Adds a line to a log, if the host keeps logs.
    "log"(file, entry), arity = 1..=2, order = Deferred(1),
        example = "$log{searches.log,$url{$query}}done" => "done";

    /// `true` if the first number is the smaller.
    "lt"(left, right), arity = 2..=2, order = Forward, example = "$lt{9,10}" => "true";

    /// The list of `format` for each item, which it reads as `$_`.
    "map"(list, format), arity = 2..=2, order = Deferred(1),
        example = "$list{$map{$range{1,3},$mul{$_,$_}},;}" => "1;4;9";

    /// The greatest number.
    "max"(numbers), arity = 1.., order = Forward, example = "$max{3,8,5}" => "8";

    /// The smallest number.
    "min"(numbers), arity = 1.., order = Forward, example = "$min{3,8,5}" => "3";

    /// The remainder, with the dividend's sign, or `divide by 0`.
    "mod"(dividend, divisor), arity = 2..=2, order = Forward, example = "$mod{7,2}" => "1";

    /// The product.
    "mul"(numbers), arity = 2.., order = Forward, example = "$mul{6,7}" => "42";

    /// The product of two numbers over a third, or `divide by 0`.
    "muldiv"(left, right, divisor), arity = 3..=3, order = Forward,
        example = "$muldiv{3,100,8}" => "37";

    /// `true` if the texts differ.
    "ne"(left, right), arity = 2..=2, order = Forward, example = "$ne{tea,cake}" => "true";

    /// `true` if `test` is empty.
    "not"(test), arity = 1..=1, order = Forward, example = "$not{$field{author}}" => "true";

    /// The first value that is not empty. The rest do not run.
    "or"(values), arity = 1.., order = Leading(0),
        example = "$or{$field{author},anonymous}" => "anonymous";

    /// The first number less the second.
    "sub"(left, right), arity = 2..=2, order = Forward, example = "$sub{7,2}" => "5";

    /// The value after the first key that equals `subject`, else an odd last argument.
    "switch"(subject, key, value, more), arity = 3.., order = Leading(1),
        example = "$switch{$cgi{tag},hot,steaming,cold,iced,plain}" => "steaming";
}
