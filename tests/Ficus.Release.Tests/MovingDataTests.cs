namespace Ficus.Release.Tests;

/// <summary>
/// A move that the release began is finished by today's build. The databases' own clients judge the rows.
/// </summary>
public sealed class MovingDataTests
{
    [Theory]
    [InlineData(Engine.Sqlite)]
    [InlineData(Engine.Postgres)]
    internal async Task A_released_backfill_goes_on_to_a_cutover_and_a_rollback(Engine engine)
    {
        await using var site = await Format1.RestoreAsync("backfilling", engine);
        var legacy = OrderTables.OnLegacy(site);
        var service = OrderTables.OnService(site);
        var owned = await legacy.RowsAsync();
        Assert.InRange((await service.RowsAsync()).Count, 1, owned.Count - 1);

        await site.StartGatewayAsync(withWorker: true);
        await site.Gateway.CatchUpAsync("orders");

        Assert.Equal(owned, await service.RowsAsync());
        Assert.Empty(await service.EventsAsync());
        await HandOverAsync(site, "cutover", legacy, service);
        await HandOverAsync(site, "rollback", service, legacy);
    }

    [Theory]
    [InlineData(Engine.Sqlite)]
    [InlineData(Engine.Postgres)]
    internal async Task A_released_log_and_parked_row_arrive_before_a_cutover_and_a_rollback(Engine engine)
    {
        await using var site = await Format1.RestoreAsync("streaming", engine);
        var legacy = OrderTables.OnLegacy(site);
        var service = OrderTables.OnService(site);
        var owned = await legacy.RowsAsync();
        Assert.NotEqual(owned, await service.RowsAsync());

        await site.StartGatewayAsync(withWorker: true);
        var caughtUp = await site.Gateway.CatchUpAsync("orders");
        Assert.Equal(1, (int)caughtUp["parked"]!);

        // The row itself is left alone, so only what the release noted of it can bring it over.
        await site.Service.RunAsync("DROP INDEX one_per_reference;");
        await site.Gateway.WaitForAsync("data/orders", data => (int)data["parked"]! == 0);

        Assert.Equal(owned, await service.RowsAsync());
        Assert.Empty(await service.EventsAsync());
        await HandOverAsync(site, "cutover", legacy, service);
        await HandOverAsync(site, "rollback", service, legacy);
    }

    [Theory]
    [InlineData(Engine.Sqlite)]
    [InlineData(Engine.Postgres)]
    internal async Task A_released_cutover_is_rolled_back_with_the_services_writes_and_made_again(Engine engine)
    {
        await using var site = await Format1.RestoreAsync("cut-over", engine);
        var legacy = OrderTables.OnLegacy(site);
        var service = OrderTables.OnService(site);
        var owned = await service.RowsAsync();
        Assert.NotEqual(owned, await legacy.RowsAsync());

        await site.StartGatewayAsync(withWorker: true);
        await site.Gateway.CatchUpAsync("orders");

        Assert.Equal(owned, await legacy.RowsAsync());
        Assert.Empty(await legacy.EventsAsync());
        await HandOverAsync(site, "rollback", service, legacy);
        await HandOverAsync(site, "cutover", legacy, service);
    }

    private static async Task HandOverAsync(Site site, string step, OrderTables from, OrderTables to)
    {
        await to.AssertFencedAsync();
        await from.OrderAsync($"before-{step}");
        var acknowledged = await from.RowsAsync();

        // A verify from before an upgrade may no longer count.
        await site.Gateway.CatchUpAsync("orders");
        await site.FicusAsync("data verify orders");
        await site.FicusAsync($"data {step} orders");

        Assert.Equal(acknowledged, await to.RowsAsync());
        await from.AssertFencedAsync();

        await to.OrderAsync($"after-{step}");
        await site.Gateway.CatchUpAsync("orders");
        Assert.Equal(await to.RowsAsync(), await from.RowsAsync());

        // The application's trigger runs on the owner, and is muted on the copy.
        Assert.Contains($"after-{step}", await to.EventsAsync());
        Assert.DoesNotContain($"after-{step}", await from.EventsAsync());
    }
}
