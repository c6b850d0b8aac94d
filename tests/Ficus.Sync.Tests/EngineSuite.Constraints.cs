using Ficus.Core.Gating;

namespace Ficus.Sync.Tests;

// Rows that constraints tie to each other.
public abstract partial class EngineSuite
{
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
}
