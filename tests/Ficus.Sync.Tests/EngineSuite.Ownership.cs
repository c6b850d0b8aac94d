using System.Data.Common;
using Ficus.Sync.Connecting;
using Ficus.Sync.Engines;
using Ficus.Sync.Errors;
using Ficus.Sync.Sides;

namespace Ficus.Sync.Tests;

public abstract partial class EngineSuite
{
    [SkippableFact]
    public async Task Only_the_owner_can_be_written_no_key_collides_and_a_rollback_keeps_the_services_writes()
    {
        await Legacy.RunAsync(
            "CREATE TABLE users (id {ID}, login varchar(20)); "
                + "INSERT INTO users (login) VALUES ('a'), ('b'), ('c'); DELETE FROM users WHERE login = 'c'"
        );
        await _rig.ExpandAsync("users: {}");
        await AssertFencedAsync(Service, "users");

        await _rig.DoAsync(DataAction.Cutover);
        await Service.RunAsync("INSERT INTO users (login) VALUES ('on service')");
        await AssertFencedAsync(Legacy, "users");
        await _rig.DoAsync(DataAction.Rollback);
        await Legacy.RunAsync("INSERT INTO users (login) VALUES ('on legacy')");

        await AssertFencedAsync(Service, "users");
        await _rig.AssertSameAsync("SELECT id, login FROM users");
        Assert.Equal(["a", "b", "on legacy", "on service"], await Legacy.RowsAsync("SELECT login FROM users"));
        Assert.Empty(await Legacy.RowsAsync("SELECT id FROM users WHERE id = 3"));
    }

    [SkippableFact]
    public async Task A_transaction_that_is_open_when_the_fence_goes_up_is_drained_first()
    {
        await FillItemsAsync(1);
        await _rig.ExpandAsync("items: {}", "cutover: { timeout: 50s }");
        await using var batchJob = await Legacy.OpenAsync();
        await Legacy.RunAsync(batchJob, "BEGIN TRANSACTION; INSERT INTO items VALUES (2, 'late', 2)");

        await _rig.AskAsync(DataAction.Cutover);
        await _rig.UntilAsync(record => record.Progress.Waiting is not null);
        await Legacy.RunAsync(batchJob, "COMMIT");

        Assert.Equal(Side.Service, (await _rig.UntilAsync(record => record.State.Task is null)).State.Owner);
        Assert.Contains("2|late|2", await Service.RowsAsync(AllItems));
    }

    [SkippableFact]
    public async Task Past_its_time_limit_a_cutover_undoes_itself()
    {
        await FillItemsAsync(1);
        await _rig.ExpandAsync("items: {}", "cutover: { timeout: 2s }");
        _rig.Log.OnMessage = message =>
            Thread.Sleep(message.EndsWith("Fenced saved", StringComparison.Ordinal) ? 2100 : 0);

        await _rig.AskAsync(DataAction.Cutover);
        var state = (await _rig.UntilAsync(record => record.State.Task is null)).State;

        Assert.Equal(Side.Legacy, state.Owner);
        Assert.Equal(DataStage.Streaming, state.Stage);
        Assert.Contains("undid itself", state.Failure, StringComparison.Ordinal);
        await Legacy.RunAsync("UPDATE items SET qty = 7");
        await _rig.AssertSameAsync(AllItems);
    }

    [SkippableFact]
    public async Task A_worker_that_wakes_after_losing_its_lease_can_do_no_harm()
    {
        await FillItemsAsync(1);
        await _rig.ExpandAsync("items: {}");
        var epoch = (await _rig.CatchUpAsync()).State.Epoch;
        var stale = await EngineRegistry.OpenAsync(Legacy.Config, "/", mayCreate: false, CancellationToken.None);
        await using var _ = stale;
        var woken = new SideDatabase(stale, await SchemaReader.DescribeAsync(stale, _rig.Set, Side.Legacy), epoch);

        // To the worker, this is another one taking over. It gives the lease up, and takes it again with a higher
        // epoch.
        Assert.NotNull(
            await _rig.Store.TryLeaseAsync(Rig.Name, DateTimeOffset.MaxValue.AddYears(-7000), DateTimeOffset.UnixEpoch)
        );
        await _rig.UntilAsync(record => record.HasWorker(DateTimeOffset.UtcNow));
        await _rig.CatchUpAsync();

        await Assert.ThrowsAsync<LeaseLostException>(() =>
            new RoleSwitch(woken).SetAsync(Schema.Role.Copy, startAfresh: false)
        );
        await Legacy.RunAsync("UPDATE items SET qty = 7");
        await _rig.AssertSameAsync(AllItems);
    }

    [SkippableFact]
    public async Task Abort_leaves_legacys_schema_as_it_was_found()
    {
        await FillItemsAsync(5);
        var before = await Legacy.SchemaAsync();
        await _rig.ExpandAsync("items: {}");
        await _rig.DoAsync(DataAction.Cutover);
        await _rig.DoAsync(DataAction.Rollback);

        await _rig.DoAsync(DataAction.Abort);

        Assert.Equal(before, await Legacy.SchemaAsync());
        Assert.DoesNotContain(await Service.SchemaAsync(), name => name.Contains("ficus", StringComparison.Ordinal));
        await Legacy.RunAsync("UPDATE items SET qty = 0");
        await _rig.ExpandAsync("items: {}");
        await _rig.AssertSameAsync(AllItems);
    }

    [SkippableFact]
    public async Task Contract_removes_sync_and_leaves_legacy_fenced_until_it_is_dropped_on_purpose()
    {
        await FillItemsAsync(5);
        await _rig.ExpandAsync("items: {}");
        await _rig.DoAsync(DataAction.Cutover);

        await _rig.DoAsync(DataAction.Contract);

        await Service.RunAsync("UPDATE items SET qty = 0");
        await AssertFencedAsync(Legacy, "items");
        Assert.DoesNotContain(await Service.SchemaAsync(), name => name.Contains("ficus", StringComparison.Ordinal));
        Assert.DoesNotContain(await Legacy.SchemaAsync(), name =>
            name.Contains("_log", StringComparison.Ordinal) || name.Contains("_state", StringComparison.Ordinal)
        );
        await _rig.DoAsync(DataAction.Contract, drop: true);
        Assert.Empty(await Legacy.SchemaAsync());
    }

    [SkippableFact]
    public async Task Contract_drops_no_table_that_has_rows_which_never_moved()
    {
        await Legacy.RunAsync($"{Items}; INSERT INTO items VALUES (1, 'moves', 1), (2, 'stays', NULL)");
        await _rig.ExpandAsync("items: { where: qty = 1 }");
        await _rig.DoAsync(DataAction.Cutover);

        Assert.Contains(
            "items has rows that 'where' left behind",
            await _rig.TryAsync(DataAction.Contract, drop: true),
            StringComparison.Ordinal
        );
        _rig.Configure("items: {}");
        Assert.Contains(
            "is not what it was at the cutover",
            await _rig.TryAsync(DataAction.Contract, drop: true),
            StringComparison.Ordinal
        );
        Assert.Equal(["1", "2"], await Legacy.RowsAsync("SELECT id FROM items"));
        await AssertFencedAsync(Legacy, "items");
        await _rig.DoAsync(DataAction.Contract);
    }

    [SkippableFact]
    public async Task Syncing_back_parks_a_change_rather_than_delete_a_row_that_never_moved()
    {
        await Legacy.RunAsync(
            "CREATE TABLE users (id int PRIMARY KEY, moves int, email varchar(9) UNIQUE); "
                + "CREATE TABLE bills (id int PRIMARY KEY, payer int REFERENCES users, moves int)"
        );
        await Legacy.RunAsync(
            "INSERT INTO users VALUES (1, 1, 'a'), (2, 0, 'b'), (3, 1, 'c'); "
                + "INSERT INTO bills VALUES (1, 1, 0), (2, 3, 1)"
        );
        await _rig.ExpandAsync("users: { where: moves = 1 }, bills: { where: moves = 1 }");
        await _rig.DoAsync(DataAction.Cutover);

        await Service.RunAsync(
            "INSERT INTO users VALUES (4, 1, 'b'); DELETE FROM users WHERE id IN (1, 3); DELETE FROM bills"
        );

        await _rig.CatchUpAsync();
        var parked = await _rig.UntilAsync(record => record.Progress.Parked <= 2);
        Assert.Equal(["id=1", "id=4"], parked.Progress.ParkedRows.Select(row => row.Key).Order());
        Assert.Equal(["1", "2"], await Legacy.RowsAsync("SELECT id FROM users"));
        Assert.Equal(["1"], await Legacy.RowsAsync("SELECT id FROM bills"));
    }

    private static async Task AssertFencedAsync(TestDatabase side, string table)
    {
        var refusal = await Assert.ThrowsAnyAsync<DbException>(() => side.RunAsync($"DELETE FROM {table}"));
        Assert.Contains(
            side.Config.Provider == DatabaseProvider.SqlServer ? "block predicate" : $"Ficus: {table} is read-only",
            refusal.Message,
            StringComparison.Ordinal
        );
    }
}
