// Xapian 1.4 can crash on XOR over several shards. That would cost Omega one page, but a server all
// of them, so there the query is spelled with AND_NOT and OR. It has the same matches and weights.
#pragma once

#include <algorithm>
#include <vector>

#include <xapian.h>

namespace quintet {

class WithoutXor {
    using Query = Xapian::Query;
    // Each XOR doubles what is below it.
    static constexpr size_t MAX_ADDED_TERMS = 10000;

    struct Part {
        Query query;
        size_t terms;
        bool is_changed;
    };
    size_t added_terms = 0;

    Part either(const std::vector<Part> &parts, size_t first, size_t count) {
        if (count == 1) return parts[first];
        const Part left = either(parts, first, count / 2);
        const Part right = either(parts, first + count / 2, count - count / 2);
        added_terms += left.terms + right.terms;
        if (added_terms > MAX_ADDED_TERMS) throw Xapian::QueryParserError("The query has too many XORs");
        const Query only_left(Query::OP_AND_NOT, left.query, right.query);
        const Query only_right(Query::OP_AND_NOT, right.query, left.query);
        return {Query(Query::OP_OR, only_left, only_right), 2 * (left.terms + right.terms), true};
    }

    Part rewrite(const Query &query) {
        const Query::op op = query.get_type();
        const auto joining = {Query::OP_AND,       Query::OP_OR,     Query::OP_AND_NOT,
                              Query::OP_AND_MAYBE, Query::OP_FILTER, Query::OP_XOR};
        if (!std::count(joining.begin(), joining.end(), op))
            return {query, 1 + query.get_num_subqueries(), false};
        std::vector<Part> parts;
        std::vector<Query> queries;
        Part whole{query, 0, false};
        for (size_t place = 0; place < query.get_num_subqueries(); ++place) {
            const Part &part = parts.emplace_back(rewrite(query.get_subquery(place)));
            queries.push_back(part.query);
            whole.terms += part.terms;
            whole.is_changed |= part.is_changed;
        }
        if (op == Query::OP_XOR) return either(parts, 0, parts.size());
        if (whole.is_changed) whole.query = Query(op, queries.begin(), queries.end());
        return whole;
    }

  public:
    static Query of(const Query &query, const Xapian::Database &database) {
        return XAPIAN_AT_LEAST(2, 0, 0) || database.size() < 2 ? query : WithoutXor().rewrite(query).query;
    }
};

} // namespace quintet
