using System.Data.Common;
using Ficus.Core.Gating;
using Ficus.Sync.Connecting;

namespace Ficus.Sync.Tests;

public abstract partial class EngineSuite
{
    [SkippableFact]
    public async Task Inserts_updates_deletes_and_a_changed_key_all_arrive()
    {
        await FillItemsAsync(50);
        await _rig.ExpandAsync("items: {}");

        await Legacy.RunAsync(
            "INSERT INTO items VALUES (51, NULL, 0); UPDATE items SET name = 'a''b\\c\t\né' WHERE id < 5; "
                + "DELETE FROM items WHERE id > 40 AND id < 45; UPDATE items SET id = 900 WHERE id = 7"
        );

        await _rig.AssertSameAsync(AllItems);
        Assert.Equal(["900"], await Service.RowsAsync("SELECT id FROM items WHERE qty = 7"));
    }

    [SkippableFact]
    public async Task A_row_that_changes_or_goes_while_its_chunk_is_in_flight_ends_as_the_newer_state()
    {
        await FillItemsAsync(100);
        var chunks = 0;
        _rig.Log.OnMessage = message =>
        {
            if (!message.EndsWith("Chunk done", StringComparison.Ordinal))
            {
                return;
            }

            // The next chunk is being read ahead at this moment.
            chunks++;
            var last = chunks * 10;
            if (last < 100)
            {
                Legacy
                    .RunAsync(
                        $"UPDATE items SET qty = -qty WHERE id IN ({last}, {last + 1}); "
                            + $"DELETE FROM items WHERE id = {last + 2}"
                    )
                    .Wait();
            }
        };

        await _rig.ExpandAsync("items: {}", "backfill: { chunk: 10 }");

        await _rig.AssertSameAsync(AllItems);
        Assert.Equal(["18"], await Service.RowsAsync("SELECT count(*) FROM items WHERE qty < 0"));
    }

    [SkippableFact]
    public async Task A_composite_key_whose_first_column_is_constant_is_paged_whole_in_either_column_order()
    {
        await Legacy.RunAsync(
            "CREATE TABLE lines (tenant int, n int, v int, PRIMARY KEY (tenant, n)); "
                + $"INSERT INTO lines VALUES {Rows(95, n => $"1, {n}, {n}")}"
        );
        await Service.RunAsync("CREATE TABLE lines (v int, n int, tenant int, PRIMARY KEY (n, tenant))");

        await _rig.ExpandAsync("lines: {}", "backfill: { chunk: 10 }");
        await _rig.DoAsync(DataAction.Cutover);
        await Service.RunAsync("UPDATE lines SET v = 0 WHERE n = 5; DELETE FROM lines WHERE n = 6");

        await _rig.AssertSameAsync("SELECT tenant, n, v FROM lines");
        Assert.Equal(94, (await Legacy.RowsAsync("SELECT n FROM lines")).Count);
    }

    [SkippableFact]
    public async Task Text_keys_that_the_engines_sort_differently_are_all_copied_and_verified()
    {
        string Collation(TestDatabase side) =>
            side.Config.Provider switch
            {
                DatabaseProvider.Postgres when side == Legacy => "\"und-x-icu\"",
                DatabaseProvider.Sqlite => side == Legacy ? "BINARY" : "NOCASE",
                DatabaseProvider.Postgres => "\"C\"",
                _ => "Latin1_General_100_CI_AS",
            };
        await Legacy.RunAsync(
            $"CREATE TABLE codes (code varchar(40) COLLATE {Collation(Legacy)} PRIMARY KEY); "
                + $"INSERT INTO codes VALUES {Rows(60, n => $"'{"aB_Zé-"[n % 6]}{n}'")}"
        );
        await Service.RunAsync($"CREATE TABLE codes (code varchar(40) COLLATE {Collation(Service)} PRIMARY KEY)");

        await _rig.ExpandAsync("codes: {}", "backfill: { chunk: 7 }");
        await Legacy.RunAsync("UPDATE codes SET code = 'A6' WHERE code = 'a6'");

        await _rig.AssertSameAsync("SELECT code FROM codes");
    }

    [SkippableFact]
    public async Task Tables_and_columns_are_renamed_omitted_filtered_and_computed_in_both_directions()
    {
        await Legacy.RunAsync(
            "CREATE TABLE Orders (OrdID int PRIMARY KEY, CustID int, Dozens int NOT NULL, Notes varchar(20), "
                + "Stat char(1) DEFAULT 'A'); INSERT INTO Orders VALUES (1, 10, 2, 'x', 'A'), (2, 20, 3, 'y', "
                + "'X'), (3, 30, 4, 'z', 'A')"
        );
        await _rig.ExpandAsync(
            """
            orders: { to: sales, columns: { OrdID: id, custid: customer_id }, omit: [Notes, Stat], where: "Stat = 'A'",
                compute: { units: Dozens * 12 }, reverse: { Dozens: units / 12 }, types: { units: int } }
            """.ReplaceLineEndings(" ")
        );

        await Legacy.RunAsync("UPDATE Orders SET Stat = 'X' WHERE OrdID = 3");
        await _rig.DoAsync(DataAction.Cutover);
        var moved = await Service.RowsAsync("SELECT * FROM sales");
        await Service.RunAsync("UPDATE sales SET units = 60; INSERT INTO sales VALUES (4, 40, 12)");

        await _rig.AssertSameAsync();
        Assert.Equal(["1|10|24"], moved);
        Assert.Equal(
            ["1|10|5|x|A", "2|20|3|y|X", "3|30|4|z|X", "4|40|1|NULL|A"],
            await Legacy.RowsAsync("SELECT * FROM Orders")
        );
    }

    [SkippableFact]
    public async Task A_created_table_has_the_key_nullability_unique_constraints_and_identity()
    {
        await Legacy.RunAsync(
            "CREATE TABLE users (id {ID}, login varchar(20) NOT NULL UNIQUE); INSERT INTO users (login) VALUES ('a')"
        );
        await _rig.ExpandAsync("users: {}");
        await _rig.DoAsync(DataAction.Cutover);

        await Service.RunAsync("INSERT INTO users (login) VALUES ('b')");

        await Assert.ThrowsAnyAsync<DbException>(() => Service.RunAsync("INSERT INTO users (login) VALUES ('a')"));
        await Assert.ThrowsAnyAsync<DbException>(() => Service.RunAsync("INSERT INTO users (login) VALUES (NULL)"));
        Assert.Equal(["1|a", "2|b"], await Service.RowsAsync("SELECT id, login FROM users"));
    }

    [SkippableFact]
    public async Task Two_rows_swap_a_unique_value_though_children_hang_on_them()
    {
        await OnBothAsync(
            "CREATE TABLE seats (id int PRIMARY KEY, place int NOT NULL UNIQUE); "
                + "CREATE TABLE tags (id int PRIMARY KEY, seat int REFERENCES seats ON DELETE CASCADE)"
        );
        await Legacy.RunAsync(
            "INSERT INTO seats VALUES (1, 1), (2, 2), (3, 3); INSERT INTO tags VALUES (1, 1), (2, 2)"
        );
        await _rig.ExpandAsync("seats: {}, tags: {}");

        await _rig.WhilePausedAsync(() =>
            Legacy.RunAsync(
                "UPDATE seats SET place = 0 WHERE id = 1; UPDATE seats SET place = 1 WHERE id = 2; "
                    + "UPDATE seats SET place = 2 WHERE id = 3; UPDATE seats SET place = 3 WHERE id = 1"
            )
        );

        await _rig.AssertSameAsync("SELECT id, place FROM seats", "SELECT id, seat FROM tags");
    }

    [SkippableFact]
    public async Task A_swap_that_leaves_no_value_to_pass_through_keeps_the_columns_that_only_the_copy_has()
    {
        const string Seats =
            "CREATE TABLE seats (id int PRIMARY KEY, place int NOT NULL UNIQUE CHECK (place BETWEEN 1 AND 3)";
        await Legacy.RunAsync($"{Seats}); INSERT INTO seats VALUES (1, 1), (2, 2)");
        await Service.RunAsync($"{Seats}, note varchar(9)); INSERT INTO seats VALUES (1, 1, 'one'), (2, 2, 'two')");
        await _rig.ExpandAsync("seats: {}");

        await _rig.WhilePausedAsync(() =>
            Legacy.RunAsync(
                "UPDATE seats SET place = 3 WHERE id = 1; UPDATE seats SET place = 1 WHERE id = 2; "
                    + "UPDATE seats SET place = 2 WHERE id = 1"
            )
        );

        await _rig.AssertSameAsync("SELECT id, place FROM seats");
        Assert.Equal(["1|2|one", "2|1|two"], await Service.RowsAsync("SELECT id, place, note FROM seats"));
    }

    [SkippableFact]
    public async Task A_swap_cascades_to_a_table_outside_the_set_as_it_would_have_there()
    {
        await OnBothAsync(
            "CREATE TABLE codes (id int PRIMARY KEY, code varchar(40) UNIQUE); "
                + "INSERT INTO codes VALUES (1, 'a'), (2, 'b')"
        );
        await Service.RunAsync(
            "CREATE TABLE uses (id int PRIMARY KEY, code varchar(40) REFERENCES codes (code) ON UPDATE "
                + "CASCADE); INSERT INTO uses VALUES (1, 'a'), (2, 'b')"
        );
        await _rig.ExpandAsync("codes: {}");

        await _rig.WhilePausedAsync(() =>
            Legacy.RunAsync(
                "UPDATE codes SET code = 't' WHERE id = 1; UPDATE codes SET code = 'a' WHERE id = 2; "
                    + "UPDATE codes SET code = 'b' WHERE id = 1"
            )
        );

        await _rig.AssertSameAsync("SELECT id, code FROM codes");
        Assert.Equal(["1|b", "2|a"], await Service.RowsAsync("SELECT id, code FROM uses"));
    }

    [SkippableFact]
    public async Task A_parent_deleted_before_its_child_is_seen_to_move_takes_no_grandchild_along()
    {
        const string Schema =
            "CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (id int PRIMARY KEY, a int NOT NULL #a); "
            + "CREATE TABLE c (id int PRIMARY KEY, b int NOT NULL #b)";
        await Legacy.RunAsync(
            Schema.Replace("#a", "", StringComparison.Ordinal).Replace("#b", "", StringComparison.Ordinal)
                + "; INSERT INTO a VALUES (1); INSERT INTO b VALUES (1, 1); INSERT INTO c VALUES (1, 1)"
        );
        await Service.RunAsync(
            Schema
                .Replace("#a", "REFERENCES a ON DELETE CASCADE", StringComparison.Ordinal)
                .Replace("#b", "REFERENCES b ON DELETE CASCADE", StringComparison.Ordinal)
        );
        await _rig.ExpandAsync("a: {}, b: {}, c: {}");

        await Legacy.RunAsync("DELETE FROM a");
        var parked = await _rig.UntilAsync(record => record.Progress.Parked == 1);
        await Legacy.RunAsync("INSERT INTO a VALUES (2); UPDATE b SET a = 2");

        await _rig.AssertSameAsync("SELECT id FROM a", "SELECT id, a FROM b", "SELECT id, b FROM c");
        Assert.Contains("would cascade", parked.Progress.ParkedRows[0].Reason, StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task Tables_that_refer_to_each_other_and_to_themselves_converge()
    {
        const string Tables =
            "CREATE TABLE teams (id int PRIMARY KEY, lead int #staff); "
            + "CREATE TABLE staff (id int PRIMARY KEY, team int NOT NULL #teams, boss int #self)";
        await Legacy.RunAsync(
            System.Text.RegularExpressions.Regex.Replace(Tables, "#[a-z]+", "")
                + "; INSERT INTO teams VALUES (1, 12), (2, 3); "
                + $"INSERT INTO staff VALUES {Rows(12, id => $"{id}, {(id % 2) + 1}, {(id % 12) + 1}")}"
        );
        var isSqlite = Service.Config.Provider == DatabaseProvider.Sqlite;
        await Service.RunAsync(
            Tables
                .Replace("#staff", isSqlite ? "REFERENCES staff" : "", StringComparison.Ordinal)
                .Replace("#teams", "REFERENCES teams", StringComparison.Ordinal)
                .Replace("#self", "REFERENCES staff", StringComparison.Ordinal)
                + (isSqlite ? "" : "; ALTER TABLE teams ADD FOREIGN KEY (lead) REFERENCES staff")
        );

        await _rig.ExpandAsync("teams: {}, staff: {}", "backfill: { chunk: 5 }");
        await _rig.AssertSameAsync("SELECT id, lead FROM teams", "SELECT id, team, boss FROM staff");
        await Legacy.RunAsync("DELETE FROM staff; DELETE FROM teams");

        await _rig.AssertSameAsync("SELECT id FROM teams", "SELECT id FROM staff");
    }

    [SkippableFact]
    public async Task A_row_that_breaks_a_constraint_of_the_targets_own_is_parked_blocks_cutover_and_overwrites_nothing()
    {
        await FillItemsAsync(3);
        await Service.RunAsync(
            "CREATE TABLE items (id int PRIMARY KEY, name varchar(50) UNIQUE "
                + $"{(Service.Config.Provider == DatabaseProvider.Sqlite ? "ON CONFLICT REPLACE" : "")}, "
                + "qty int CHECK (qty >= 0))"
        );
        await _rig.ExpandAsync("items: {}");

        await Legacy.RunAsync(
            "INSERT INTO items VALUES (4, 'item 1', 4), (5, 'fine', 5); UPDATE items SET qty = -1 WHERE id = 2"
        );

        var record = await _rig.UntilAsync(record => record.Progress.Parked == 2);
        Assert.Equal(["id=2", "id=4"], record.Progress.ParkedRows.Select(row => row.Key).Order());
        Assert.Equal(["1|item 1|1", "2|item 2|2", "3|item 3|3", "5|fine|5"], await Service.RowsAsync(AllItems));
        Assert.Contains(
            DataTransitions.Decide(record, _rig.Set, [], new(DataAction.Cutover, ""), DateTimeOffset.UtcNow).Obstacles,
            obstacle => !obstacle.Forcible
        );
        await Legacy.RunAsync("UPDATE items SET name = 'first' WHERE id = 1; UPDATE items SET qty = 0 WHERE id = 2");
        await _rig.AssertSameAsync(AllItems);
    }

    [SkippableFact]
    public async Task Emptying_a_table_at_a_stroke_empties_the_copy()
    {
        await FillItemsAsync(30);
        await _rig.ExpandAsync("items: {}");

        await Legacy.RunAsync(
            $"{(Legacy.Config.Provider == DatabaseProvider.Sqlite ? "DELETE FROM" : "TRUNCATE TABLE")} items; "
                + "INSERT INTO items VALUES (2, 'new', 0)"
        );

        await _rig.AssertSameAsync(AllItems);
    }

    [SkippableFact]
    public async Task A_column_added_or_dropped_halts_sync_by_name_while_legacy_keeps_writing()
    {
        await FillItemsAsync(3);
        await _rig.ExpandAsync("items: {}");

        await Legacy.RunAsync("ALTER TABLE items ADD colour varchar(9)");
        await Legacy.RunAsync("UPDATE items SET colour = 'red'");
        await _rig.UntilAsync(record =>
            record.Progress.Halted?.Contains("items.colour", StringComparison.Ordinal) == true
        );
        await Service.RunAsync("ALTER TABLE items ADD colour varchar(9)");
        await _rig.DoAsync(DataAction.Expand);
        await _rig.AssertSameAsync("SELECT id, colour FROM items");

        await Legacy.RunAsync("ALTER TABLE items DROP COLUMN qty");
        await Legacy.RunAsync("INSERT INTO items VALUES (9, 'late', 'blue')");
        await _rig.UntilAsync(record =>
            record.Progress.Halted?.Contains("no longer items.qty", StringComparison.Ordinal) == true
        );
        await _rig.DoAsync(DataAction.Expand);
        await _rig.AssertSameAsync("SELECT id, name, colour FROM items");
    }

    [SkippableFact]
    public async Task What_cannot_be_synced_is_refused_by_name_and_nothing_is_installed()
    {
        await Legacy.RunAsync(
            $"{Items}; CREATE TABLE events (what int); "
                + "CREATE TABLE notes (id int PRIMARY KEY, item int REFERENCES items, body varchar(9) NOT NULL)"
        );
        var before = await Legacy.SchemaAsync();

        var plan = await _rig.PlanAsync(
            "items: { omit: nmae }, events: {}, absent: {}, notes: { omit: body, where: nonsense = 1 }"
        );
        var failure = await _rig.TryAsync(DataAction.Expand);

        Assert.All(
            [
                "no table absent",
                "events cannot be synced: it has no primary key",
                "no column nmae. Did you mean 'name'?",
                "'where' does not run",
                "notes.body is NOT NULL",
            ],
            expected =>
                Assert.Contains(plan.Errors, error =>
                    error.Contains(expected, StringComparison.Ordinal)
                    && failure!.Contains(error, StringComparison.Ordinal)
                )
        );
        Assert.Equal(before, await Legacy.SchemaAsync());
        Assert.Empty(await Service.SchemaAsync());
        Assert.Contains((await _rig.PlanAsync("notes: {}")).Warnings, warning =>
            warning.Contains("notes(item) refers to", StringComparison.Ordinal)
        );
    }

    [SkippableFact]
    public async Task Verify_names_missing_extra_and_differing_rows_and_repair_mends_them()
    {
        await FillItemsAsync(20);
        await _rig.ExpandAsync("items: {}");
        await using (
            var bypass = await EngineRegistry.OpenAsync(Service.Config, "/", mayCreate: false, CancellationToken.None)
        )
        {
            await bypass.ExecuteAsync(
                "DELETE FROM items WHERE id = 3; INSERT INTO items VALUES (99, 'x', 1); "
                    + "UPDATE items SET name = '', qty = NULL WHERE id = 5"
            );
        }

        var found = await _rig.VerifyAsync();
        var repaired = await _rig.VerifyAsync(repair: true);

        Assert.Equal(
            ["Differs id=5 name,qty", "Extra id=99 ", "Missing id=3 "],
            found.Differences.Select(row => $"{row.Kind} {row.Key} {string.Join(',', row.Columns)}").Order()
        );
        Assert.False(found.IsClean);
        Assert.Equal(new TableVerdict("items", 20, 0, 0, 0, 3, 0), repaired.Tables[0]);
        await _rig.AssertSameAsync(AllItems);
    }

    [SkippableFact]
    public async Task Random_writes_during_backfill_and_verify_raise_no_alarm_and_converge()
    {
        await OnBothAsync(
            "CREATE TABLE parents (id int PRIMARY KEY, slot int UNIQUE); "
                + "CREATE TABLE kids (id int PRIMARY KEY, parent int NOT NULL REFERENCES parents, v int)"
        );
        await Legacy.RunAsync(
            $"INSERT INTO parents VALUES {Rows(60, id => $"{id}, {id}")}; "
                + $"INSERT INTO kids VALUES {Rows(200, id => $"{id}, {(id % 60) + 1}, 0")}"
        );
        using var stop = new CancellationTokenSource();
        var writing = Task.Run(async () =>
        {
            await using var connection = await Legacy.OpenAsync();
            var random = new Random(1);
            for (var fresh = 1000; !stop.IsCancellationRequested; fresh++)
            {
                var a = random.Next(1, 61);
                var b = random.Next(1, 61);
                var kid = random.Next(1, 201);
                await Legacy.RunAsync(
                    connection,
                    random.Next(4) switch
                    {
                        0 => $"UPDATE kids SET v = 1 - v, parent = {a} WHERE id = {kid}",
                        1 => $"UPDATE parents SET slot = {fresh} WHERE slot = {a}; "
                            + $"UPDATE parents SET slot = {a} WHERE id = {b}",
                        2 => $"INSERT INTO parents VALUES ({fresh}, -{fresh}); "
                            + $"UPDATE kids SET parent = {fresh} WHERE id = {kid}",
                        _ => $"UPDATE kids SET parent = {a} WHERE parent > 60; DELETE FROM parents WHERE id > 60",
                    }
                );
                await Task.Delay(5);
            }
        });

        await _rig.ExpandAsync("parents: {}, kids: {}", "backfill: { chunk: 20 }");
        List<VerifyResult> results = [await _rig.VerifyAsync(), await _rig.VerifyAsync(), await _rig.VerifyAsync()];
        await stop.CancelAsync();
        await writing;

        Assert.Empty(results.SelectMany(result => result.Differences));
        await _rig.AssertSameAsync("SELECT id, slot FROM parents", "SELECT id, parent, v FROM kids");
    }
}
