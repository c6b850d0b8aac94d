namespace Ficus.Fixtures.Recipes;

/// <summary>
/// A shop's tables at each stage of their move. Each recipe ends with its worker stopped and changes in the log.
/// </summary>
internal static class DataRecipes
{
    /// <summary>The backfill of 'orders' has stopped within the table that has a composite key.</summary>
    public static async Task<Interview> BackfillingAsync(Site site)
    {
        site.Variables["ROWS_PER_SECOND"] = "4";
        var worker = await OpenShopAsync(site);
        await AskToExpandAsync(site, "orders");
        await site.Gateway.WaitForAsync("data/orders", data => data["task"] is null);
        await Wait.UntilAsync(() => site.Service.RowsAsync("SELECT 1 FROM purchase_lines;"), rows => rows.Count >= 10);
        await worker.StopAsync();
        await site.Legacy.RunAsync(Inputs.Read("legacy-changes.sql"));
        return InterviewAbout("orders");
    }

    /// <summary>
    /// 'orders' streams, with a clean verify on record and a row parked since. 'prices' is side by side.
    /// </summary>
    public static async Task<Interview> StreamingAsync(Site site)
    {
        var worker = await OpenShopAsync(site);
        await ExpandAndVerifyAsync(site, "orders");
        await ExpandAndVerifyAsync(site, "prices");

        // Only the copy has a unique index on the reference.
        await site.Legacy.RunAsync("INSERT INTO orders (reference, total) VALUES ('ref-1', 0.5);");
        await site.Gateway.WaitForAsync("data/orders", data => (int)data["parked"]! == 1);
        await worker.StopAsync();
        await site.Legacy.RunAsync(Inputs.Read("legacy-changes.sql"));
        return InterviewAbout("orders", "prices");
    }

    /// <summary>
    /// The service owns 'orders', whose next verify is asked for. 'coupons' is contracted, and fenced.
    /// </summary>
    public static async Task<Interview> CutOverAsync(Site site)
    {
        var worker = await OpenShopAsync(site);
        await ExpandAndVerifyAsync(site, "orders");
        await site.FicusAsync("data cutover orders");
        await ExpandAndVerifyAsync(site, "coupons");
        await site.FicusAsync("data cutover coupons");
        await site.FicusAsync("data contract coupons");
        await worker.StopAsync();
        await site.Service.RunAsync(Inputs.Read("service-changes.sql"));
        await site.Gateway.AdminAsync("POST", "/api/v1/data/orders/verify", new JsonObject());

        var interview = InterviewAbout("orders", "coupons");
        interview.OfflineQuestions.Add(new("client GET /orders/side user-1"));
        interview.OfflineQuestions.Add(new("client POST /orders/side user-1"));
        return interview;
    }

    private static async Task<Daemon> OpenShopAsync(Site site)
    {
        Inputs.CopyTo(site, "data.yaml", "ficus.yaml");
        await site.Legacy.RunAsync(Inputs.ReadSql("legacy.sql", site.Engine));
        await site.Service.RunAsync(Inputs.ReadSql("service.sql", site.Engine));
        await site.StartGatewayAsync();
        return site.StartWorker();
    }

    // Not by the command, which gives up on a worker that a busy machine is slow to start.
    private static Task<JsonNode> AskToExpandAsync(Site site, string set) =>
        site.Gateway.AdminAsync("POST", $"/api/v1/data/{set}/expand", new JsonObject());

    private static async Task ExpandAndVerifyAsync(Site site, string set)
    {
        await AskToExpandAsync(site, set);
        await site.Gateway.CatchUpAsync(set);
        await site.FicusAsync($"data verify {set}");
    }

    private static Interview InterviewAbout(params string[] sets)
    {
        var interview = new Interview();
        foreach (var set in sets)
        {
            interview.Ask($"GET /api/v1/data/{set}");
        }

        interview.Ask("GET /api/v1/audit");
        interview.Ask("client POST /orders/side user-1");
        return interview;
    }
}
