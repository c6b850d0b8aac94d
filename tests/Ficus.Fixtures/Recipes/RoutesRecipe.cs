namespace Ficus.Fixtures.Recipes;

/// <summary>
/// Routes in every stage, with evidence, an acceptance, an audit, traces and notices yet to be posted.
/// </summary>
internal static class RoutesRecipe
{
    private const string Forced = "--force --reason rehearsed";

    public static async Task<Interview> RunAsync(Site site)
    {
        Inputs.CopyTo(site, "routes.yaml", "ficus.yaml");
        Inputs.CopyTo(site, "traces.json");
        await site.StartGatewayAsync();
        await ShadowAsync(site);
        await RollOutAsync(site);
        await HaveTheGuardRollBackAsync(site);
        await site.FicusAsync("layers --traces traces.json --publish", exitCode: 1);
        await site.Gateway.RequestAsync("GET", "/invoices/17");
        await DecommissionAsync(site);
        return await InterviewAsync(site);
    }

    private static async Task ShadowAsync(Site site)
    {
        await site.FicusAsync("shadow catalog --reason first-look");
        await CompareAsync(site, [1, 2]);
        await site.FicusAsync("report catalog --reset");
        await site.Gateway.RequestAsync("POST", "/catalog/1");
        var report = await CompareAsync(site, [1, 1, 2, 2, 3, 4, 5, 5, 404, 500]);
        var price = report["discrepancies"]!.AsArray().Single(found => (string?)found!["path"] == "$.price");
        await site.FicusAsync($"accept catalog {price!["id"]} --reason rounded-on-purpose");
    }

    private static async Task<JsonNode> CompareAsync(Site site, int[] products)
    {
        foreach (var product in products)
        {
            await site.Gateway.RequestAsync("GET", $"/catalog/{product}?lang=fr", "user-1");
        }

        return await site.Gateway.WaitForAsync("routes/catalog/report", report =>
            (int)report["compared"]! == products.Length
        );
    }

    private static async Task RollOutAsync(Site site)
    {
        await site.FicusAsync("rollout cart 10", exitCode: 3);
        await site.FicusAsync($"rollout cart 10 {Forced}");

        // Help does not list this --force, but scripts may give it.
        await site.FicusAsync("rollback cart --force --reason second-thoughts");
        var targets = "--user tester --group staff=50 --exclude-user auditor --exclude-group partners";
        await site.FicusAsync($"rollout cart 37.5 {targets} {Forced}");
        foreach (var user in Enumerable.Range(0, 30))
        {
            await site.Gateway.RequestAsync("GET", user % 10 == 0 ? "/cart/404" : "/cart/1", $"user-{user}");
        }

        await site.FicusAsync($"rollout reviews --auto {Forced}");
        await site.FicusAsync($"approve reviews {Forced}");
        await site.FicusAsync("pause reviews");
        await site.FicusAsync($"rollout stock 100 {Forced}");
        await site.Gateway.RequestAsync("GET", "/stock/1", "user-1");
        await site.Gateway.RequestAsync("GET", "/stock/broken", "user-2");
    }

    private static async Task HaveTheGuardRollBackAsync(Site site)
    {
        await site.FicusAsync($"rollout ratings 50 {Forced}");
        await Wait.UntilAsync(VisitAsync, route => route["rollout"]!["rolledBack"] is not null);

        async Task<JsonNode> VisitAsync()
        {
            for (var visit = 0; visit < 20; visit++)
            {
                await site.Gateway.RequestAsync("GET", "/ratings/1", $"{Guid.NewGuid()}");
            }

            return await site.Gateway.GetAsync("routes/ratings");
        }
    }

    private static async Task DecommissionAsync(Site site)
    {
        await site.FicusAsync($"rollout accounts 100 {Forced}");
        await site.Gateway.RequestAsync("GET", "/fax/1", "user-3");

        // So that the notices of these two changes stay in the store.
        await site.Gateway.WaitForAsync("status", status => (int)status["webhook"]!["pending"]! == 0);
        site.Backends.IsWebhookDown = true;
        await site.FicusAsync($"decommission accounts {Forced}");
        await site.FicusAsync($"decommission fax --gone {Forced}");
    }

    private static async Task<Interview> InterviewAsync(Site site)
    {
        var interview = new Interview();
        interview.Ask("webhook", "text");
        interview.Ask("ficus status", "file");
        interview.Ask("ficus audit");
        interview.Ask("ficus report catalog");
        interview.Ask("ficus report catalog --window 1");
        interview.Ask("GET /api/v1/flags");
        interview.Ask("GET /api/v1/layers");
        interview.Ask("GET /api/v1/routes/stock/callers");
        interview.Ask("GET /api/v1/routes/fax/callers");
        interview.Ask("GET /api/v1/history?range=90d", "from", "to", "at");
        interview.Ask("GET /api/v1/routes/cart/history?range=90d", "from", "to", "at");
        var report = await site.Gateway.GetAsync("routes/catalog/report");
        foreach (var found in report["discrepancies"]!.AsArray().Where(found => found!["exhibit"] is not null))
        {
            interview.Ask($"GET /api/v1/routes/catalog/discrepancies/{found!["id"]}/diff");
        }

        // Each user must stay on their side over an upgrade.
        var users = Enumerable.Range(0, 12).Select(user => $"user-{user}").Append("tester").Append("auditor");
        string[] routes = ["catalog", "ratings", "stock", "accounts", "fax"];
        var visits = users
            .Select(user => $"client GET /cart/side {user}")
            .Concat(routes.Select(route => $"client GET /{route}/side user-1"));
        interview.OfflineQuestions.Add(new("GET /api/v1/flags"));
        foreach (var visit in visits)
        {
            interview.Ask(visit);
            interview.OfflineQuestions.Add(new(visit));
        }

        return interview;
    }
}
