namespace Ficus.Sync.Tests.Verifying;

/// <summary>The server changes under a running worker, and its catalog shows nothing of it.</summary>
[Trait("Needs", "Setup")]
public sealed class FailoverTests(OwnPostgres server) : IClassFixture<OwnPostgres>
{
    private const string Table = "TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)";
    private const string Ids = "SELECT id FROM t";

    [Fact]
    public async Task A_copy_that_fails_over_to_a_replica_that_was_behind_is_filled_again()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        rig.Service = await server.NewDatabaseAsync();

        await LoseAWriteInAFailoverAsync(rig);

        await rig.CatchUpAsync();
        Assert.Equal(["1", "2"], await rig.Service.AskClientAsync(Ids));
    }

    [Fact]
    public async Task An_owner_that_fails_over_to_a_replica_that_was_behind_halts_sync_and_the_copy_keeps_the_write()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Postgres");
        rig.Legacy = await server.NewDatabaseAsync();

        var record = await LoseAWriteInAFailoverAsync(rig);

        Assert.NotEmpty(rig.HardObstaclesTo(DataAction.Cutover, record));
        Assert.Equal("id=2", Assert.Single((await rig.VerifyAsync()).Differences).Key);
        Assert.Equal(["1", "2"], await rig.Service.AskClientAsync(Ids));
    }

    [Fact]
    public async Task A_crash_voids_the_verify_only_where_it_empties_an_unlogged_table()
    {
        await using var logged = await Rig.StartAsync("Postgres", "Sqlite");
        await using var unlogged = await Rig.StartAsync("Postgres", "Sqlite");
        logged.Legacy = await server.NewDatabaseAsync();
        unlogged.Legacy = await server.NewDatabaseAsync();
        await logged.Legacy.RunAsync($"CREATE {Table}");
        await unlogged.Legacy.RunAsync($"CREATE UNLOGGED {Table}");
        foreach (var rig in new[] { logged, unlogged })
        {
            await rig.ExpandAsync("t: {}");
            await rig.VerifyAsync();
        }

        await server.CrashAsync();

        Assert.NotNull((await logged.CatchUpAsync()).State.LastVerify);
        Assert.Null((await unlogged.CatchUpAsync()).State.LastVerify);
        Assert.Empty(await unlogged.Service.AskClientAsync(Ids));
    }

    /// <returns>The set, once its verify is void.</returns>
    private async Task<DataRecord> LoseAWriteInAFailoverAsync(Rig rig)
    {
        await rig.Legacy.RunAsync($"CREATE {Table}");
        await rig.ExpandAsync("t: {}");
        var failOver = await server.LeaveReplicaBehindAsync();
        await rig.Legacy.RunAsync("INSERT INTO t VALUES (2)");
        await rig.AssertSameAsync(Ids);

        await failOver();

        return await rig.UntilAsync(record => record.State.LastVerify is null && record.Progress.Halted is null);
    }
}
