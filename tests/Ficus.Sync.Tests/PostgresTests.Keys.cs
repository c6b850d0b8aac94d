namespace Ficus.Sync.Tests;

// Keys that are hard to copy, or that change while sync runs.
public sealed partial class PostgresTests
{
    [Fact]
    public async Task Keys_with_quotes_tabs_and_backslashes_are_piped_paged_and_verified()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        await rig.Legacy.RunAsync(
            @"CREATE TABLE t (a text, b text, v int, PRIMARY KEY (a, b)); INSERT INTO t SELECT x, y, 1 FROM unnest(ARRAY['', 'it''s', E'\t', '\t', '\', E'\n@p0', '\N']) x, unnest(ARRAY['', '\.']) y"
        );
        await rig.Service.RunAsync(
            @"CREATE TABLE t (a text, b text, v int, PRIMARY KEY (a, b)); INSERT INTO t VALUES ('\t', '', 2), (E'\t', 'extra', 2)"
        );

        await rig.ExpandAsync("t: {}", "backfill: { chunk: 1 }");

        Assert.Equal(1, (await rig.VerifyAsync(repair: true)).Tables[0].Repaired);
        await rig.AssertSameAsync("SELECT * FROM t");
    }

    [Fact]
    public async Task Renaming_a_key_column_fails_no_write_and_loses_none()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        await rig.Legacy.RunAsync("CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 1), (2, 2)");
        await rig.ExpandAsync("t: {}");

        await rig.Legacy.RunAsync(
            "BEGIN; ALTER TABLE t RENAME id TO k; INSERT INTO t VALUES (3, 3); UPDATE t SET v = 9; "
                + "DELETE FROM t WHERE k = 1; ALTER TABLE t RENAME k TO id; COMMIT"
        );

        await rig.AssertSameAsync("SELECT id, v FROM t");
        Assert.Equal(["2|9", "3|9"], await rig.Service.RowsAsync("SELECT id, v FROM t"));
    }

    [Fact]
    public async Task A_key_that_gains_a_column_fails_no_write_once_expand_has_accepted_it()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        await rig.Legacy.RunAsync($"{Items}; INSERT INTO items VALUES (1, 1)");
        await rig.ExpandAsync("items: {}");
        const string Widen = "ALTER TABLE items DROP CONSTRAINT items_pkey, ADD PRIMARY KEY (id, v)";

        await rig.WithoutWorkerAsync(() =>
            Task.WhenAll(rig.Service.RunAsync(Widen), rig.Legacy.RunAsync($"{Widen}; INSERT INTO items VALUES (1, 2)"))
        );
        await rig.StartWorkerAsync();
        await rig.UntilAsync(record => record.Progress.Halted?.Contains("key", StringComparison.Ordinal) == true);
        await rig.DoAsync(DataAction.Expand);
        await rig.Legacy.RunAsync("INSERT INTO items VALUES (1, 3)");

        await rig.AssertSameAsync("SELECT * FROM items");
    }

    [Theory]
    [InlineData("numeric", "1.0", "1.00", "2")]
    [InlineData("interval", "1 day", "24:00:00", "1 mon")]
    [InlineData("float8", "0", "-0", "2")]
    public async Task A_key_that_is_rewritten_in_an_equal_spelling_keeps_its_row(
        string type,
        string before,
        string after,
        string other
    )
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        await rig.Legacy.RunAsync(
            $"CREATE TABLE t (k {type} PRIMARY KEY); INSERT INTO t VALUES ('{before}'), ('{other}')"
        );
        await rig.Service.RunAsync(
            $"CREATE TABLE t (k {type} PRIMARY KEY, own text); INSERT INTO t VALUES ('{before}', 'kept')"
        );
        await rig.ExpandAsync("t: {}");

        await rig.Legacy.RunAsync(
            $"UPDATE t SET k = '{after}' WHERE k = '{before}'; DELETE FROM t WHERE k = '{other}'"
        );

        await rig.AssertSameAsync("SELECT k::text FROM t");
        Assert.Equal([$"{after}|kept"], await rig.Service.RowsAsync("SELECT k::text, own FROM t"));
    }

    [Theory]
    [InlineData("Postgres", "CREATE EXTENSION citext;", "citext")]
    [InlineData("Sqlite", "", "text COLLATE NOCASE")]
    public async Task A_key_that_changes_only_in_letter_case_keeps_its_row_and_its_children(
        string engine,
        string preparation,
        string type
    )
    {
        await using var rig = await Rig.StartAsync(engine, engine);
        var children =
            $"CREATE TABLE c (id int PRIMARY KEY, k {type} NOT NULL REFERENCES t ON UPDATE CASCADE ON DELETE "
            + "CASCADE); INSERT INTO c VALUES (1, 'bob')";
        await rig.Legacy.RunAsync(
            $"{preparation} CREATE TABLE t (k {type} PRIMARY KEY); INSERT INTO t VALUES ('bob'), ('cy'); {children}"
        );
        await rig.Service.RunAsync(
            $"{preparation} CREATE TABLE t (k {type} PRIMARY KEY, own text); "
                + $"INSERT INTO t VALUES ('bob', 'kept'); {children}"
        );
        await rig.ExpandAsync("t: {}, c: {}");

        await rig.Legacy.RunAsync("UPDATE t SET k = 'Bob' WHERE k = 'bob'; DELETE FROM t WHERE k = 'cy'");

        await rig.AssertSameAsync("SELECT CAST(k AS text) FROM t", "SELECT id, CAST(k AS text) FROM c");
        Assert.Equal(["Bob|kept"], await rig.Service.RowsAsync("SELECT CAST(k AS text), own FROM t"));
    }
}
