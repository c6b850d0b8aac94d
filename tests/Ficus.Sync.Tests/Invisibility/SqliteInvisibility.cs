namespace Ficus.Sync.Tests.Invisibility;

public sealed class SqliteInvisibility() : InvisibilitySuite("Sqlite")
{
    private protected override string Schema =>
        """
            CREATE TABLE orders (id INTEGER PRIMARY KEY AUTOINCREMENT, who text UNIQUE, total int NOT NULL DEFAULT 0);
            CREATE TABLE lines (order_id int REFERENCES orders ON DELETE CASCADE, n int, PRIMARY KEY (order_id, n)) WITHOUT ROWID
            """;

    private protected override string VisibleTrigger =>
        "CREATE TRIGGER audit BEFORE UPDATE ON orders WHEN OLD.total = 1 BEGIN SELECT RAISE(IGNORE); END";

    private protected override Scenario[] Scenarios =>
        [
            new(
                "last ids",
                """
                INSERT INTO orders (total) VALUES (1), (2), (3), (4), (5), (6)
                SELECT last_insert_rowid(), changes()
                INSERT INTO lines VALUES (last_insert_rowid(), 1)
                DELETE FROM orders WHERE total = 2
                SELECT last_insert_rowid(), changes(), (SELECT group_concat(name || seq) FROM sqlite_sequence)
                """
            ),
            new(
                "affected rows and RETURNING",
                """
                UPDATE orders SET total = total + 1 WHERE total < 4
                SELECT changes(), last_insert_rowid()
                INSERT INTO orders (who) VALUES ('returned') RETURNING *
                UPDATE orders SET id = -id WHERE who = 'returned' RETURNING *
                DELETE FROM orders WHERE who = 'returned' RETURNING *
                DELETE FROM lines
                SELECT changes()
                """
            ),
            new(
                "upserts and conflict clauses",
                """
                INSERT INTO orders (who) VALUES ('twice') ON CONFLICT (who) DO UPDATE SET total = 9 RETURNING id
                INSERT INTO orders (who) VALUES ('twice') ON CONFLICT (who) DO UPDATE SET total = 9 RETURNING id
                INSERT OR IGNORE INTO orders (who) VALUES ('twice')
                SELECT changes(), last_insert_rowid()
                INSERT OR REPLACE INTO orders (who) VALUES ('twice')
                SELECT changes(), last_insert_rowid()
                INSERT INTO orders (who) VALUES ('twice') -- fails
                """
            ),
            new(
                "settings",
                """
                PRAGMA recursive_triggers = ON; PRAGMA trusted_schema = OFF; PRAGMA foreign_keys = OFF
                INSERT OR REPLACE INTO orders (who) VALUES ('twice')
                SELECT * FROM pragma_recursive_triggers, pragma_foreign_keys, pragma_defer_foreign_keys, pragma_journal_mode
                SELECT * FROM pragma_user_version, pragma_application_id, pragma_integrity_check
                """
            ),
            new(
                "temporary tables",
                """
                CREATE TEMP TABLE ficus_shop_legacy_log (tbl int CHECK (false)); CREATE TEMP TABLE orders (id int)
                INSERT INTO main.orders (total) VALUES (8)
                INSERT INTO orders VALUES (1)
                SELECT (SELECT count(*) FROM temp.ficus_shop_legacy_log), (SELECT count(*) FROM orders)
                """
            ),
            new(
                "savepoints, and a reader beside a writer",
                """
                BEGIN IMMEDIATE; INSERT INTO orders (total) VALUES (10); SAVEPOINT inner_work
                INSERT INTO orders (total) VALUES (11)
                INSERT INTO orders (total) VALUES (NULL) -- fails
                ROLLBACK TO inner_work
                B: SELECT count(*) FROM orders
                COMMIT
                B: SELECT * FROM orders ORDER BY id
                """
            ),
        ];

    [Fact]
    public async Task What_cannot_be_hidden_is_real_and_plan_names_it()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        await rig.Legacy.RunAsync(Schema);
        var warnings = string.Join('\n', (await rig.PlanAsync("orders: {}")).Warnings);
        await rig.ExpandAsync("orders: {}");

        var counted = await rig.Legacy.AskClientAsync("INSERT INTO orders (total) VALUES (1); SELECT total_changes()");

        Assert.Equal(["2"], counted);
        Assert.Contains("total_changes()", warnings, StringComparison.Ordinal);
        Assert.Contains("BEGIN IMMEDIATE", warnings, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_session_on_a_restored_dump_is_told_the_same()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Sqlite");
        using var folder = new TempFolder();
        await rig.Legacy.RunAsync(Schema);
        await rig.ExpandAsync("orders: {}, lines: {}");

        var restored = await CreateAsync(folder);
        await restored.RestoreAsync(await rig.Legacy.DumpAsync());

        Assert.Equal(
            await Scenarios[0].ObserveAsync(await NewDatabaseAsync(folder)),
            await Scenarios[0].ObserveAsync(restored)
        );
    }
}
