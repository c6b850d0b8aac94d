namespace Ficus.Sync.Tests.Schemas;

/// <summary>A key column's type, with SQL that makes a different value for each positive integer n.</summary>
internal sealed record KeyType(string Type, string Value, string InKey = "");

/// <summary>
/// A table with odd names and a key of one to three columns, and the statements that fill and change it.
/// </summary>
internal sealed class RandomTable
{
    /// <summary>The extensions are in schemas that are not on the search path.</summary>
    public const string PostgresTypes = """
        CREATE SCHEMA ext; CREATE SCHEMA "Other Ext";
        CREATE EXTENSION citext SCHEMA ext; CREATE EXTENSION hstore SCHEMA ext; CREATE EXTENSION ltree SCHEMA "Other Ext";
        CREATE COLLATION folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE DOMAIN email AS ext.citext; CREATE DOMAIN work_email AS email CHECK (VALUE IS NOT NULL);
        CREATE DOMAIN word AS text COLLATE "und-x-icu";
        CREATE TYPE pair AS (a int, b ext.citext);
        CREATE DOMAIN positive AS int CHECK (VALUE > 0);
        DO $$ BEGIN
          EXECUTE format('CREATE TYPE ext.rank AS ENUM (%s)', (SELECT string_agg(quote_literal(n), ',') FROM generate_series(200, 1, -1) n));
        END $$;
        CREATE DOMAIN rank_domain AS ext.rank;
        """;

    private const string Mixed = "(CASE n % 3 WHEN 0 THEN 'K' WHEN 1 THEN 'k' ELSE 'é' END || n)";

    private static readonly KeyType[] PostgresKeys =
    [
        new("ext.citext", Mixed),
        new("email", Mixed),
        new("work_email", Mixed),
        new("word", Mixed),
        new("positive", "n"),
        new("\"Other Ext\".ltree", "('a' || n % 4 || '.B' || n)::\"Other Ext\".ltree"),
        new("ext.hstore", $"ext.hstore({Mixed}, 'x')"),
        new("text COLLATE folded", Mixed),
        new("text COLLATE \"und-x-icu\"", Mixed),
        new("char(6)", Mixed),
        new("ext.rank", "n::text::ext.rank"),
        new("rank_domain", "n::text::ext.rank"),
        new("pair", $"ROW(n % 2, {Mixed})::pair"),
        new("ext.citext[]", $"ARRAY[{Mixed}]::ext.citext[]"),
        new("bigint", "50 - n"),
        new("numeric", "n / 8.0"),
        new("uuid", "md5(n::text)::uuid"),
        new("bytea", "decode(md5(n::text), 'hex')"),
        new("inet", "'10.0.0.0'::inet + n * 3"),
        new("timestamptz", "'2020-03-29Z'::timestamptz + n * interval '61.000001 min'"),
        new("interval", "n * interval '7 hours'"),
    ];

    // A key's index may sort the other way, or under another collation than its column's.
    private static readonly KeyType[] SqliteKeys =
    [
        new("INTEGER", "50 - n"),
        new("int", "n", "DESC"),
        new("text", Mixed, "DESC"),
        new("text COLLATE NOCASE", Mixed),
        new("text", Mixed, "COLLATE NOCASE"),
        new("real", "n / 8.0"),
        new("blob", $"CAST({Mixed} AS blob)"),
        new("text COLLATE NOCASE", "(CASE n % 2 WHEN 0 THEN 'K' ELSE 'k' END || (n / 2))", "COLLATE BINARY"),
        new("text COLLATE RTRIM", "((n / 2) || CASE n % 2 WHEN 0 THEN ' ' ELSE '' END)", "COLLATE BINARY DESC"),
        new("", $"CASE n % 2 WHEN 0 THEN n ELSE {Mixed} END"),
    ];

    private static readonly string[] OddNames =
    [
        "plain",
        "Odd \"Name",
        "select",
        "$ficus$",
        "$$",
        "@p0",
        "it's",
        "a;b --",
        "100%s",
        "back\\slash",
        "Größe",
        "[x]",
        "k",
    ];

    private readonly Random _random;
    private readonly List<(string Name, KeyType Kind)> _key = [];
    private readonly string _value;

    /// <param name="random">Decides everything but the type of the key's last column.</param>
    /// <param name="isPostgres">Or else SQLite.</param>
    /// <param name="number">Tables numbered in turn have every type in turn.</param>
    public RandomTable(Random random, bool isPostgres, int number)
    {
        _random = random;
        var types = isPostgres ? PostgresKeys : SqliteKeys;
        Name = $"{Pick(OddNames)}{number}";
        _value = Quote($"{Pick(OddNames)}v");
        for (var leading = random.Next(3); leading > 0; leading--)
        {
            _key.Add((Quote($"{Pick(OddNames)}{leading}"), Pick(types)));
        }

        _key.Add((Quote($"{Pick(OddNames)}0"), types[number % types.Length]));
        var columns = string.Join(", ", _key.Select(column => $"{column.Name} {column.Kind.Type} NOT NULL"));
        var key = string.Join(", ", _key.Select(column => $"{column.Name} {column.Kind.InKey}"));
        Create = $"CREATE TABLE {Quote(Name)} ({_value} int, {columns}, PRIMARY KEY ({key})){Layout(isPostgres)};";
    }

    public string Name { get; }

    public string Create { get; }

    public string SelectAll => $"SELECT '{Name.Length}', * FROM {Quote(Name)};";

    /// <summary>Leading key columns take few values, so that pages end inside runs of them.</summary>
    public string Insert(int first, int last)
    {
        var cells = _key.Select(
            (column, index) =>
            {
                var n = index == _key.Count - 1 ? "i" : $"(i / {index + 1}) % 3 + 1";
                return $"(SELECT {column.Kind.Value} FROM (SELECT {n} AS n) AS one)";
            }
        );
        return $"INSERT INTO {Quote(Name)} WITH RECURSIVE numbers(i) AS (SELECT {first} UNION ALL SELECT i + 1 FROM "
            + $"numbers WHERE i < {last}) "
            + $"SELECT i, {string.Join(", ", cells)} FROM numbers;";
    }

    /// <summary>Inserts ten rows from the given number on, updates and deletes some, and gives one a new key.</summary>
    public string Change(int fresh) =>
        $"""
            {Insert(fresh, fresh + 9)}
            UPDATE {Quote(Name)} SET {_key[^1].Name} = (SELECT {_key[^1].Kind.Value} FROM (SELECT {fresh
                + 10} AS n) AS one)
              WHERE {_value} = {_random.Next(1, 40)};
            DELETE FROM {Quote(Name)} WHERE {_value} % 7 = {_random.Next(7)};
            UPDATE {Quote(Name)} SET {_value} = {_value} + 1000 WHERE {_value} % 5 = {_random.Next(5)};
            """;

    private static string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    private T Pick<T>(T[] choices) => choices[_random.Next(choices.Length)];

    private string Layout(bool isPostgres)
    {
        if (_random.Next(3) > 0)
        {
            return "";
        }

        if (!isPostgres)
        {
            return " WITHOUT ROWID";
        }

        var (column, kind) = _key[0];
        var bound = kind.Value.Replace("n::text", "2::text", StringComparison.Ordinal);
        bound = System.Text.RegularExpressions.Regex.Replace(bound, @"\bn\b", "2");
        return $"""
             PARTITION BY RANGE ({column});
            CREATE TABLE {Quote($"{Name} low")} PARTITION OF {Quote(Name)} FOR VALUES FROM (MINVALUE) TO ({bound});
            CREATE TABLE {Quote($"{Name} rest")} PARTITION OF {Quote(Name)} DEFAULT
            """;
    }
}
