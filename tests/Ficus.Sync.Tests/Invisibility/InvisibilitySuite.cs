namespace Ficus.Sync.Tests.Invisibility;

/// <summary>
/// The same sessions run on a database that Ficus never touches, and on the owner in each stage. They must be told the
/// same things. Each engine lists what its sessions can observe, over the tables orders and lines.
/// </summary>
[Trait("Needs", "Setup")]
public abstract class InvisibilitySuite(string engine)
{
    private protected abstract string Schema { get; }

    private protected abstract Scenario[] Scenarios { get; }

    /// <summary>A trigger on orders that the scenarios are bound to notice.</summary>
    private protected abstract string VisibleTrigger { get; }

    [SkippableFact]
    public async Task A_session_is_told_the_same_with_and_without_ficus_in_every_stage_on_either_side()
    {
        await using var rig = await Rig.StartAsync(engine, engine);
        using var folder = new TempFolder();
        var untouched = await NewDatabaseAsync(folder);
        rig.Legacy = await NewDatabaseAsync(folder);
        rig.Service = await NewDatabaseAsync(folder);
        await AssertInvisibleAsync(untouched, rig.Legacy);

        rig.Configure("orders: {}, lines: {}", "backfill: { chunk: 1, rowsPerSecond: 1 }");
        await rig.DoAsync(DataAction.Expand);
        await rig.AskAsync(DataAction.Pause);
        await AssertInvisibleAsync(untouched, rig.Legacy);
        Assert.Equal(DataStage.Backfilling, (await rig.AskAsync(DataAction.Resume)).Stage);

        await rig.ExpandAsync("orders: {}, lines: {}");
        await AssertInvisibleAsync(untouched, rig.Legacy);
        await rig.DoAsync(DataAction.Cutover);
        await AssertInvisibleAsync(untouched, rig.Service);
        await rig.DoAsync(DataAction.Rollback);
        await AssertInvisibleAsync(untouched, rig.Legacy);
        await rig.AssertSameAsync("SELECT * FROM orders", "SELECT * FROM lines");
        await rig.DoAsync(DataAction.Cutover);
        await rig.DoAsync(DataAction.Contract);
        await AssertInvisibleAsync(untouched, rig.Service);
    }

    [SkippableFact]
    public async Task Columns_side_by_side_change_no_last_id_and_plan_names_what_they_do_change()
    {
        await using var rig = await Rig.StartAsync(engine, null);
        using var folder = new TempFolder();
        var untouched = await NewDatabaseAsync(folder);
        rig.Legacy = await NewDatabaseAsync(folder);
        rig.Service = rig.Legacy;
        var lastIds = Scenarios.Single(scenario => scenario.Name == "last ids");
        var plan = await rig.PlanAsync("orders: { columns: { total: amount } }");

        await rig.DoAsync(DataAction.Expand);

        Assert.Equal(await lastIds.ObserveAsync(untouched), await lastIds.ObserveAsync(rig.Legacy));
        Assert.Contains(plan.Warnings, warning => warning.Contains("SELECT *", StringComparison.Ordinal));
    }

    [SkippableFact]
    public async Task The_scenarios_notice_a_trigger_that_is_not_invisible()
    {
        using var folder = new TempFolder();
        var untouched = await NewDatabaseAsync(folder);
        var touched = await NewDatabaseAsync(folder);

        await touched.RunAsync(VisibleTrigger);

        Assert.NotEqual(await ObserveAsync(untouched), await ObserveAsync(touched));
    }

    private protected virtual Task<TestDatabase> CreateAsync(TempFolder folder) =>
        TestDatabase.CreateAsync(Enum.Parse<DatabaseProvider>(engine), folder);

    private protected async Task<TestDatabase> NewDatabaseAsync(TempFolder folder)
    {
        var database = await CreateAsync(folder);
        await database.RunAsync(Schema);
        return database;
    }

    private async Task AssertInvisibleAsync(TestDatabase untouched, TestDatabase owner)
    {
        var expected = await ObserveAsync(untouched);
        var actual = await ObserveAsync(owner);

        // A statement that is meant to fail says so. Any other failure would be the same on both, and prove nothing.
        Assert.All(expected, line =>
            Assert.Equal(
                line.Contains("-- fails", StringComparison.Ordinal),
                line.Contains("=> error", StringComparison.Ordinal)
            )
        );
        Assert.Equal(string.Join('\n', expected), string.Join('\n', actual));
    }

    private async Task<List<string>> ObserveAsync(TestDatabase database)
    {
        List<string> seen = [];
        foreach (var scenario in Scenarios)
        {
            seen.AddRange(await scenario.ObserveAsync(database));
        }

        return seen;
    }
}
