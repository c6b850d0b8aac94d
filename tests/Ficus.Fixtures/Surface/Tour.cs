namespace Ficus.Fixtures.Surface;

/// <summary>Runs the commands that no recipe needs, and makes every metric appear.</summary>
internal static class Tour
{
    public static async Task OpenAsync(Site site)
    {
        Inputs.CopyTo(site, "tour.yaml", "ficus.yaml");
        Inputs.CopyTo(site, "access.txt");
        Inputs.CopyTo(site, "openapi.yaml");
        Certificates.WriteTo(site);
        await site.Legacy.RunAsync(Inputs.ReadSql("legacy.sql", site.Engine));
        await site.StartGatewayAsync(withWorker: true);

        await site.FicusAsync("data plan coupons");
        await site.FicusAsync("data expand coupons --wait");
        await site.FicusAsync("shadow catalog");
        await site.Gateway.RequestAsync("POST", "/catalog/1");
        await site.Gateway.RequestAsync("POST", "/catalog/1", body: new string('x', 2000));
        await site.Gateway.RequestAsync("GET", "/invoices/17");
        int[] products = [1, 2, 4, 5, 404, 500];
        foreach (var product in products)
        {
            await site.Gateway.RequestAsync("GET", $"/catalog/{product}");
        }

        await site.Gateway.WaitForAsync("routes/catalog/report", report => (int)report["compared"]! == products.Length);
    }

    public static async Task RunCommandsAsync(Site site)
    {
        await File.WriteAllTextAsync(site.PathOf("broken.yaml"), "legacy: 17\n");
        await site.FicusAsync("check -c broken.yaml", exitCode: 2);
        await site.FicusAsync("check");
        await site.FicusAsync("discover access.txt --openapi openapi.yaml --route catalog");
        await site.FicusAsync("replay access.txt --route catalog", exitCode: 1);
        await site.FicusAsync("export-tests catalog");
        await site.FicusAsync("dashboard");
        await site.FicusAsync("report nothing", exitCode: 2);
        await site.FicusAsync("rollout reviews 5 --user tester --force --reason rehearsed");
        var flags = await site.FicusAsync("flags export");
        await File.WriteAllTextAsync(site.PathOf("flags.json"), flags.ToJsonString());
        await site.FicusAsync("flags import flags.json");
        await site.FicusAsync("data status coupons");
        await site.FicusAsync("data pause coupons");
        await site.FicusAsync("data resume coupons");
        await site.FicusAsync("data abort coupons");
    }
}
