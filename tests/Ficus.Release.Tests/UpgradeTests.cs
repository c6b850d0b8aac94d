namespace Ficus.Release.Tests;

/// <summary>
/// What the release installed in users' databases does harm for as long as it stays, and its verifies prove nothing.
/// </summary>
public sealed class UpgradeTests
{
    private const string InsertAndAskForItsId = """
        INSERT INTO order_lines SELECT nextval(pg_get_serial_sequence('orders', 'id')) * -1, 'probe', 1;
        SELECT lastval() = currval(pg_get_serial_sequence('orders', 'id'));
        """;

    [Theory]
    [InlineData(Engine.Sqlite)]
    [InlineData(Engine.Postgres)]
    internal async Task Capture_is_upgraded_under_live_writes_and_loses_none_of_them_nor_any_that_was_pending(
        Engine engine
    )
    {
        await using var site = await Format1.RestoreAsync("streaming", engine);
        var legacy = OrderTables.OnLegacy(site);
        await site.Service.RunAsync("DROP INDEX one_per_reference;");
        using var stop = new CancellationTokenSource();
        var written = 0;
        var writing = Task.Run(async () =>
        {
            while (!stop.IsCancellationRequested)
            {
                await legacy.OrderAsync($"live-{written}");
                Interlocked.Increment(ref written);
            }
        });

        await site.StartGatewayAsync(withWorker: true);
        await site.Gateway.CatchUpAsync("orders");
        var writtenByThen = Volatile.Read(ref written);
        await site.Gateway.WaitForAsync("data/orders", _ =>
            Volatile.Read(ref written) > writtenByThen || writing.IsFaulted
        );
        await stop.CancelAsync();
        await writing;
        await site.Gateway.CatchUpAsync("orders");

        Assert.Equal(["2"], await site.Legacy.RowsAsync("SELECT format FROM ficus_orders_legacy_state;"));
        Assert.Equal(["2"], await site.Service.RowsAsync("SELECT format FROM ficus_orders_service_state;"));
        Assert.Equal(await legacy.RowsAsync(), await OrderTables.OnService(site).RowsAsync());
    }

    [Fact]
    internal async Task The_upgrade_gives_lastval_back_even_while_the_services_database_is_down()
    {
        await using var site = await Format1.RestoreAsync("streaming", Engine.Postgres);
        Assert.Equal(["f"], await site.Legacy.RowsAsync(InsertAndAskForItsId));
        site.Variables["SERVICE_DB"] += ";Database=absent";

        await site.StartGatewayAsync(withWorker: true);

        await Wait.UntilAsync(() => site.Legacy.RowsAsync(InsertAndAskForItsId), answer => answer[0] == "t");
    }

    [Theory]
    [InlineData(Engine.Sqlite)]
    [InlineData(Engine.Postgres)]
    internal async Task The_releases_verify_lets_no_cutover_pass(Engine engine)
    {
        await using var site = await Format1.RestoreAsync("streaming", engine);
        await site.StartGatewayAsync();
        Assert.True((bool)(await site.Gateway.GetAsync("data/prices"))["lastVerify"]!["isClean"]!);
        await site.Gateway.AdminAsync(
            "POST",
            "/api/v1/data/prices/cutover",
            new JsonObject { ["force"] = true, ["reason"] = "The lag is unknown" }
        );

        site.StartWorker();

        var status = await site.Gateway.WaitForAsync("data/prices", data => data["task"] is null);
        Assert.Equal("legacy", (string?)status["owner"]);
        Assert.Null(status["lastVerify"]);
        Assert.Contains("earlier release", (string?)status["verifyVoided"], StringComparison.Ordinal);
    }

    [Fact]
    internal async Task Rows_that_the_release_left_behind_at_its_cutover_stay_in_legacy_and_stop_contract()
    {
        await using var site = await Format1.RestoreAsync("cut-over", Engine.Postgres);
        await site.Legacy.RunAsync("SET ficus.worker = 'on'; INSERT INTO order_lines VALUES (1, 'never copied', 1);");

        await site.StartGatewayAsync(withWorker: true);
        await site.Gateway.CatchUpAsync("orders");
        await site.Service.RunAsync("VACUUM FULL purchase_lines;");
        await site.FicusAsync("data expand orders --wait");
        var contract = await site.TryFicusAsync("data contract orders --force --reason hurry");
        await site.FicusAsync("data rollback orders");

        Assert.Contains("earlier release", contract.Error, StringComparison.Ordinal);
        Assert.Equal(
            ["1"],
            await site.Legacy.RowsAsync("SELECT order_id FROM order_lines WHERE sku = 'never copied';")
        );
    }

    [Fact]
    internal async Task An_upgrade_that_was_cut_short_goes_on_and_then_shuts_the_releases_workers_out()
    {
        await using var site = await Format1.RestoreAsync("streaming", Engine.Postgres);
        await site.Service.RunAsync("DROP INDEX one_per_reference;");
        await site.Legacy.RunAsync("CREATE VIEW in_the_way AS SELECT * FROM ficus_orders_legacy_log;");
        await site.StartGatewayAsync(withWorker: true);
        await site.Gateway.WaitForAsync("data/orders", data => data["halted"] is not null);
        await OrderTables.OnLegacy(site).OrderAsync("meanwhile");

        await site.Legacy.RunAsync("DROP VIEW in_the_way;");
        await site.Gateway.WaitForAsync("data/orders", data => data["halted"] is null);
        await site.Gateway.CatchUpAsync("orders");

        Assert.Equal(await OrderTables.OnLegacy(site).RowsAsync(), await OrderTables.OnService(site).RowsAsync());

        // The statement with which the release's worker starts each write. With no row changed, it gives up its lease.
        var lease = DateTimeOffset.UtcNow.AddYears(100).ToUnixTimeMilliseconds();
        Assert.Empty(
            await site.Legacy.RowsAsync(
                $"UPDATE ficus_orders_legacy_state SET epoch = {lease} WHERE epoch <= {lease} RETURNING 1;"
            )
        );
    }

    [Fact]
    internal async Task What_a_later_release_installed_is_left_alone()
    {
        await using var site = await Format1.RestoreAsync("streaming", Engine.Sqlite);
        await site.Legacy.RunAsync("ALTER TABLE ficus_orders_legacy_state ADD format int DEFAULT 99;");
        var pending = await site.Legacy.RowsAsync("SELECT * FROM ficus_orders_legacy_log;");

        await site.StartGatewayAsync(withWorker: true);

        var status = await site.Gateway.WaitForAsync("data/orders", data => data["halted"] is not null);
        Assert.Contains("format 99, from a newer release", (string?)status["halted"], StringComparison.Ordinal);
        Assert.Equal(pending, await site.Legacy.RowsAsync("SELECT * FROM ficus_orders_legacy_log;"));
    }
}
