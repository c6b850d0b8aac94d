namespace Ficus.Sync.Tests;

[Trait("Needs", "Setup")]
public sealed class SqliteTests
{
    [Fact]
    public async Task A_row_displaced_by_or_replace_leaves_the_copy_too()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Postgres");
        await rig.Legacy.RunAsync(
            "CREATE TABLE users (id INTEGER PRIMARY KEY, login text UNIQUE COLLATE NOCASE); "
                + "INSERT INTO users VALUES (1, 'ann'), (2, 'bob'), (3, 'cy')"
        );
        await rig.Service.RunAsync("CREATE TABLE users (id int PRIMARY KEY, login text)");
        await rig.ExpandAsync("users: {}");

        await rig.Legacy.RunAsync(
            "INSERT OR REPLACE INTO users VALUES (4, 'ANN'); UPDATE OR REPLACE users SET login = 'bob' WHERE id = 3"
        );

        await rig.AssertSameAsync("SELECT id, login FROM users");
        Assert.Equal(2, (await rig.Service.RowsAsync("SELECT id FROM users")).Count);
    }

    [Fact]
    public async Task The_targets_own_triggers_leave_copied_rows_alone_and_untyped_values_keep_their_type()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await rig.Legacy.RunAsync(
            "CREATE TABLE t (id INTEGER PRIMARY KEY, v); INSERT INTO t VALUES (1, 1), (2, '1'), (3, 1.0), "
                + "(4, x'31'), (5, x''), (6, 'a' || char(0) || 'b')"
        );
        await rig.Service.RunAsync(
            "CREATE TABLE t (id INTEGER PRIMARY KEY, v); "
                + "CREATE TRIGGER touch AFTER INSERT ON t BEGIN UPDATE t SET v = 'touched' WHERE id = NEW.id; END"
        );

        await rig.ExpandAsync("t: {}");

        await rig.AssertSameAsync("SELECT id, typeof(v), hex(v) FROM t");
    }

    [Fact]
    public async Task A_table_rebuilt_by_a_migration_halts_sync_until_expand_checks_every_row()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await rig.Legacy.RunAsync("CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 1), (2, 2)");
        await rig.ExpandAsync("t: {}");

        await rig.Legacy.RunAsync(
            "BEGIN; CREATE TABLE n (id int PRIMARY KEY, v int); INSERT INTO n VALUES (1, 5); DROP TABLE t; "
                + "ALTER TABLE n RENAME TO t; COMMIT"
        );
        await rig.UntilAsync(record =>
            record.Progress.Halted?.Contains("installed on t is gone", StringComparison.Ordinal) == true
        );
        await rig.DoAsync(DataAction.Expand);

        await rig.AssertSameAsync("SELECT id, v FROM t");
    }

    [Fact]
    public async Task A_mapping_that_parks_everything_halts_with_the_rule_that_would_mend_it()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Postgres");
        await rig.Legacy.RunAsync(
            """
            CREATE TABLE t (id INTEGER PRIMARY KEY, at datetime);
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1500) INSERT INTO t SELECT i, '2027-01-01 00:00:00.1234567' FROM n
            """
        );
        rig.Configure("t: {}");
        await rig.DoAsync(DataAction.Expand);

        var halted = (await rig.UntilAsync(record => record.Progress.Halted is not null)).Progress.Halted;
        await rig.ExpandAsync("t: { convert: { at: round } }");

        Assert.Matches("More than 1000 rows .* t \\(id=1001\\): at: .* 'round' under 'convert'", halted);
        await rig.AssertSameAsync("SELECT id FROM t");
    }

    [Fact]
    public async Task A_throttled_backfill_can_be_paused_and_goes_on_where_it_was()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await rig.Legacy.RunAsync(
            "CREATE TABLE t (id INTEGER PRIMARY KEY); WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + "
                + "1 FROM n WHERE i < 5000) INSERT INTO t SELECT i FROM n"
        );
        rig.Configure("t: {}", "backfill: { rowsPerSecond: 20 }");
        await rig.DoAsync(DataAction.Expand);
        await rig.UntilAsync(record => record.Progress.Tables is [{ Copied: > 0 }]);

        await rig.AskAsync(DataAction.Pause);
        await rig.Legacy.RunAsync("DELETE FROM t WHERE id <= 3");
        var paused = (await rig.UntilAsync(record => record.Progress.Pending == 3)).Progress.Tables[0];
        rig.Configure("t: {}");
        await rig.AskAsync(DataAction.Resume);

        Assert.InRange(paused.Copied, 1, 2000);
        await rig.AssertSameAsync("SELECT id FROM t");
        Assert.Equal(5000, (await rig.CatchUpAsync()).Progress.Tables[0].Copied);
    }

    [Theory]
    [InlineData("NULL, 'lost'", "the key is NULL")]
    [InlineData("'b', CAST(x'ff' AS text)", "bytes that are not text")]
    public async Task A_row_that_only_sqlite_would_take_is_parked_until_it_goes(string row, string reason)
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await rig.Legacy.RunAsync("CREATE TABLE t (code text PRIMARY KEY, v text); INSERT INTO t VALUES ('a', 'kept')");
        await rig.ExpandAsync("t: {}");

        await rig.Legacy.RunAsync($"INSERT INTO t VALUES ({row})");

        Assert.Contains(
            reason,
            Assert.Single((await rig.CatchUpAsync()).Progress.ParkedRows).Reason,
            StringComparison.Ordinal
        );
        Assert.Equal(RowFault.Missing, Assert.Single((await rig.VerifyAsync()).Differences).Kind);
        await rig.Legacy.RunAsync("DELETE FROM t WHERE v <> 'kept'");
        await rig.AssertSameAsync("SELECT code, v FROM t");
    }

    [Fact]
    public async Task A_time_key_comes_back_in_its_own_spelling_and_one_that_would_not_is_parked()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Postgres");
        await rig.Legacy.RunAsync(
            """
            CREATE TABLE t (at datetime PRIMARY KEY, v int);
            INSERT INTO t VALUES ('2027-01-01 09:00:00.125', 1), ('2027-01-01 10:00:00.000', 2), ('2027-01-01 11:00:00.500', 3), ('2027-01-02T00:00', 4)
            """
        );
        await rig.ExpandAsync("t: {}");
        Assert.Equal("at=2027-01-02T00:00", Assert.Single((await rig.CatchUpAsync()).Progress.ParkedRows).Key);
        await rig.Legacy.RunAsync("DELETE FROM t WHERE v = 4");
        await rig.AssertSameAsync();
        await rig.DoAsync(DataAction.Cutover);

        await rig.Service.RunAsync("UPDATE t SET v = 20 WHERE v = 2; DELETE FROM t WHERE v = 3");
        await rig.DoAsync(DataAction.Rollback);

        Assert.Equal(
            ["2027-01-01 09:00:00.125|1", "2027-01-01 10:00:00.000|20"],
            await rig.Legacy.RowsAsync("SELECT CAST(at AS text), v FROM t")
        );
    }

    [Fact]
    public async Task A_unique_index_added_later_halts_sync_until_capture_knows_of_it()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await rig.Legacy.RunAsync("CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 1), (2, 2)");
        await rig.ExpandAsync("t: {}");

        await rig.Legacy.RunAsync("CREATE UNIQUE INDEX one_v ON t (v); INSERT OR REPLACE INTO t VALUES (3, 1)");
        await rig.UntilAsync(record =>
            record.Progress.Halted?.Contains("now t unique (v)", StringComparison.Ordinal) == true
        );
        await rig.DoAsync(DataAction.Expand);
        await rig.Legacy.RunAsync("INSERT OR REPLACE INTO t VALUES (4, 2)");

        await rig.AssertSameAsync("SELECT id, v FROM t");
    }
}
