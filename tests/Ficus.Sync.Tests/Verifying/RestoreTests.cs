namespace Ficus.Sync.Tests.Verifying;

public sealed class PostgresRestoreTests() : RestoreTests("Postgres");

public sealed class SqliteRestoreTests() : RestoreTests("Sqlite")
{
    [Fact]
    public async Task An_older_file_put_in_the_place_of_an_open_one_is_noticed()
    {
        var file = Rig.Service.Setting("Data Source");
        await Rig.Service.AskClientAsync($"VACUUM INTO '{file}.older'");
        await WriteAndVerifyAsync(Rig.Legacy);

        File.Delete($"{file}-wal");
        File.Delete($"{file}-shm");
        File.Move($"{file}.older", file, overwrite: true);

        await Rig.UntilAsync(record => record.State.LastVerify is null);
        await Rig.CatchUpAsync();
        Assert.Equal(["1", "2"], await Rig.Service.AskClientAsync(Ids));
    }
}

/// <summary>A side is restored, with the engine's own tools, from a dump that was taken after expand.</summary>
[Trait("Needs", "Setup")]
public abstract class RestoreTests(string engine) : IAsyncLifetime
{
    private protected const string Ids = "SELECT id FROM t";

    private protected Rig Rig { get; private set; } = null!;

    public async Task InitializeAsync()
    {
        Rig = await Rig.StartAsync(engine, engine);
        await Rig.Legacy.RunAsync("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)");
        await Rig.ExpandAsync("t: {}");
    }

    public Task DisposeAsync() => Rig.DisposeAsync().AsTask();

    [Fact]
    public async Task A_restored_copy_stops_the_cutover_and_is_filled_again()
    {
        var dump = await Rig.Service.DumpAsync();
        await WriteAndVerifyAsync(Rig.Legacy);

        await Rig.WithoutWorkerAsync(() => Rig.Service.RestoreAsync(dump));

        Assert.Contains(
            "The service's database has gone back",
            await Rig.TryAsync(DataAction.Cutover),
            StringComparison.Ordinal
        );
        Assert.Null((await Rig.CatchUpAsync()).State.LastVerify);
        Assert.Equal(["1", "2"], await Rig.Service.AskClientAsync(Ids));
    }

    [Fact]
    public async Task A_rollback_to_a_restored_legacy_waits_for_the_services_writes()
    {
        await Rig.DoAsync(DataAction.Cutover);
        var dump = await Rig.Legacy.DumpAsync();
        await WriteAndVerifyAsync(Rig.Service);

        await Rig.WithoutWorkerAsync(() => Rig.Legacy.RestoreAsync(dump));

        Assert.Contains(
            "Legacy's database has gone back",
            await Rig.TryAsync(DataAction.Rollback),
            StringComparison.Ordinal
        );
        await Rig.CatchUpAsync();
        await Rig.DoAsync(DataAction.Rollback);
        Assert.Equal(["1", "2"], await Rig.Legacy.AskClientAsync(Ids));
    }

    [Fact]
    public async Task A_restored_owner_halts_sync_and_the_copy_keeps_the_lost_writes_until_a_repair()
    {
        var dump = await Rig.Legacy.DumpAsync();
        await WriteAndVerifyAsync(Rig.Legacy);

        await Rig.WithoutWorkerAsync(() => Rig.Legacy.RestoreAsync(dump));
        await Rig.Legacy.RunAsync("INSERT INTO t VALUES (3)");
        await Rig.StartWorkerAsync();

        var halted = await Rig.UntilAsync(record => record.Halted is not null);
        Assert.Contains("Legacy's database has gone back", halted.Halted, StringComparison.Ordinal);
        Assert.NotEmpty(Rig.HardObstaclesTo(DataAction.Cutover, halted));
        var differences = (await Rig.VerifyAsync()).Differences.Select(row => $"{row.Kind} {row.Key}");
        Assert.Equal(["Extra id=2", "Missing id=3"], differences.Order());
        Assert.Equal(["1", "2"], await Rig.Service.AskClientAsync(Ids));
        await Rig.VerifyAsync(repair: true);
        await Rig.DoAsync(DataAction.Cutover);
        Assert.Equal(["1", "3"], await Rig.Service.AskClientAsync(Ids));
    }

    [Fact]
    public async Task A_restored_owner_does_not_hand_out_the_keys_of_its_lost_rows_again()
    {
        await using var rig = await Rig.StartAsync(engine, engine);
        await rig.Legacy.RunAsync("CREATE TABLE t (id {ID}, v int)");
        await rig.ExpandAsync("t: {}");
        var dump = await rig.Legacy.DumpAsync();
        await rig.Legacy.RunAsync("INSERT INTO t (v) VALUES (1), (2)");
        await rig.CatchUpAsync();

        await rig.WithoutWorkerAsync(() => rig.Legacy.RestoreAsync(dump));
        await rig.VerifyAsync();

        Assert.Equal(["3"], await rig.Legacy.AskClientAsync("INSERT INTO t (v) VALUES (3) RETURNING id"));
    }

    [Fact]
    public async Task A_repair_or_an_expand_that_was_asked_for_before_the_restore_was_known_overwrites_nothing()
    {
        var dump = await Rig.Legacy.DumpAsync();
        await WriteAndVerifyAsync(Rig.Legacy);

        await Rig.WithoutWorkerAsync(() => Rig.Legacy.RestoreAsync(dump));
        Assert.False((await Rig.VerifyAsync(repair: true)).IsClean);
        await Rig.Legacy.RunAsync("INSERT INTO t VALUES (2)");
        Assert.True((await Rig.VerifyAsync()).IsClean);
        await Rig.WithoutWorkerAsync(() => Rig.Legacy.RestoreAsync(dump));

        Assert.Contains("may hold writes", await Rig.TryAsync(DataAction.Expand), StringComparison.Ordinal);
        Assert.Equal(["1", "2"], await Rig.Service.AskClientAsync(Ids));
    }

    [Fact]
    public async Task A_services_table_that_is_loaded_anew_without_its_triggers_costs_legacy_no_row()
    {
        await Rig.DoAsync(DataAction.Cutover);
        await WriteAndVerifyAsync(Rig.Service);

        await Rig.WithoutWorkerAsync(() =>
            Rig.Service.RunAsync("DROP TABLE t; CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)")
        );
        await Rig.DoAsync(DataAction.Expand);

        Assert.Equal("id=2", Assert.Single((await Rig.VerifyAsync()).Differences).Key);
        Assert.Equal(["1", "2"], await Rig.Legacy.AskClientAsync(Ids));
    }

    [Fact]
    public async Task A_service_restored_to_before_the_cutover_costs_legacy_no_row_even_after_expand()
    {
        var dump = await Rig.Service.DumpAsync();
        await Rig.DoAsync(DataAction.Cutover);
        await WriteAndVerifyAsync(Rig.Service);

        await Rig.WithoutWorkerAsync(() => Rig.Service.RestoreAsync(dump));

        Assert.Contains(
            "The contract was stopped",
            await Rig.TryAsync(DataAction.Contract, drop: true),
            StringComparison.Ordinal
        );
        await Rig.DoAsync(DataAction.Expand);
        await Rig.UntilAsync(record => record.Progress.Halted is null);
        Assert.False((await Rig.VerifyAsync()).IsClean);
        Assert.Equal(["1", "2"], await Rig.Legacy.AskClientAsync(Ids));

        // The person gives the owner its lost row back.
        await Rig.Service.RunAsync("INSERT INTO t VALUES (2)");
        Assert.True((await Rig.VerifyAsync()).IsClean);
        await Rig.DoAsync(DataAction.Rollback);
    }

    [Fact]
    public async Task Both_sides_restored_to_the_same_moment_are_noticed_by_the_store_and_expand_goes_on()
    {
        var dumps = new string[2];
        await Rig.WithoutWorkerAsync(async () => dumps = [await Rig.Legacy.DumpAsync(), await Rig.Service.DumpAsync()]);
        await Rig.StartWorkerAsync();
        await WriteAndVerifyAsync(Rig.Legacy);

        await Rig.WithoutWorkerAsync(() =>
            Task.WhenAll(Rig.Legacy.RestoreAsync(dumps[0]), Rig.Service.RestoreAsync(dumps[1]))
        );

        Assert.Contains("has gone back", await Rig.TryAsync(DataAction.Cutover), StringComparison.Ordinal);
        await Rig.DoAsync(DataAction.Expand);
        await Rig.AssertSameAsync(Ids);
    }

    private protected async Task WriteAndVerifyAsync(TestDatabase owner)
    {
        await owner.RunAsync("INSERT INTO t VALUES (2)");
        await Rig.AssertSameAsync(Ids);
    }
}
