// What Xapian's matcher and its query expansion call back.
#pragma once

#include <algorithm>
#include <cstdint>
#include <set>
#include <string>

#include <xapian.h>

namespace quintet {

struct OverBudget {};

// Counts the documents that the matcher weighs, and stops it when there are too many.
struct Meter : Xapian::MatchSpy {
    uint64_t &count, budget;

    Meter(uint64_t &count, uint64_t budget) : count(count), budget(budget) { count = 0; }

    void operator()(const Xapian::Document &, double) override {
        if (++count > budget) throw OverBudget();
    }
};

// Every id from `first` on, whether or not it has a document.
struct IdsFrom : Xapian::PostingSource {
    Xapian::docid first, current = 0, last = 0;
    bool has_ended = false;

    explicit IdsFrom(Xapian::docid first) : first(first) {}

    void init(const Xapian::Database &shard) override {
        current = 0, last = shard.get_lastdocid(), has_ended = false;
    }
    Xapian::doccount get_termfreq_min() const override { return 0; }
    Xapian::doccount get_termfreq_est() const override { return last; }
    Xapian::doccount get_termfreq_max() const override { return last; }
    Xapian::docid get_docid() const override { return current; }
    bool at_end() const override { return has_ended; }
    void next(double weight) override {
        if (current >= last) has_ended = true;
        else skip_to(current + 1, weight);
    }
    void skip_to(Xapian::docid id, double) override {
        current = std::max({current, id, first});
        has_ended = current > last;
    }
    IdsFrom *clone() const override { return new IdsFrom(first); }
};

// The words that are worth suggesting.
struct Suggestible : Xapian::ExpandDecider {
    const Xapian::Database &database;
    const Xapian::Stopper &stopper;
    const Xapian::Stem &stemmer;
    std::set<std::string> known_stems;

    Suggestible(const Xapian::Database &database, const Xapian::Stopper &stopper,
                const Xapian::Stem &stemmer)
        : database(database), stopper(stopper), stemmer(stemmer) {}

    bool operator()(const std::string &term) const override {
        const bool has_prefix = term[0] >= 'A' && term[0] <= 'Z';
        const bool is_small_number = term[0] >= '0' && term[0] <= '9' && term.size() < 4;
        return !has_prefix && !is_small_number && !stopper(term) && term.find(' ') == term.npos &&
               database.get_termfreq(term) > 1 && !known_stems.count(stemmer(term));
    }
};

// Whether a query reads more of the database than the entries of the terms that it lists.
inline bool scans(const Xapian::Query &query) {
    using Xapian::Query;
    switch (query.get_type()) {
    case Query::OP_VALUE_RANGE:
    case Query::OP_VALUE_GE:
    case Query::OP_VALUE_LE:
    case Query::OP_WILDCARD:
#if XAPIAN_AT_LEAST(2, 0, 0)
    case Query::OP_EDIT_DISTANCE:
#endif
    case Query::LEAF_MATCH_ALL:
        return true;
    default:
        for (size_t place = 0; place < query.get_num_subqueries(); ++place)
            if (scans(query.get_subquery(place))) return true;
        return false;
    }
}

// Whether all that a snippet would mark for a query is its terms, each by itself.
inline bool has_only_terms(const Xapian::Query &query) {
    using Xapian::Query;
    switch (query.get_type()) {
    case Query::OP_PHRASE:
    case Query::OP_SYNONYM:
    case Query::OP_WILDCARD:
#if XAPIAN_AT_LEAST(2, 0, 0)
    case Query::OP_EDIT_DISTANCE:
#endif
        return false;
    default:
        for (size_t place = 0; place < query.get_num_subqueries(); ++place)
            if (!has_only_terms(query.get_subquery(place))) return false;
        return true;
    }
}

} // namespace quintet
