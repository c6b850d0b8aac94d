namespace Ficus.Fixtures.Recipes;

/// <summary>Files that between them use every key. They are saved only if the released build takes them.</summary>
internal static class ConfigurationRecipe
{
    public static readonly string[] Files = ["ficus.yaml", "defaults.yaml", "short-forms.yaml"];

    public static async Task WriteAsync(string ficus, string folder)
    {
        Directory.CreateDirectory(folder);
        foreach (var name in Files)
        {
            var text = Inputs.Read($"configuration/{name}");
            (await CheckAsync(ficus, text)).Expect(0);
            await File.WriteAllTextAsync(Path.Combine(folder, name), text);
        }
    }

    /// <summary>Runs 'ficus check' beside the files that these name. It reaches none of their addresses.</summary>
    public static async Task<Outcome> CheckAsync(string ficus, string text)
    {
        await using var site = await Site.CreateAsync(ficus, Engine.Sqlite);
        await File.WriteAllTextAsync(site.PathOf("ficus.yaml"), text);
        Certificates.WriteTo(site);
        File.Copy(site.PathOf("tls.crt"), site.PathOf("ca.crt"));

        // Any assembly with a comparer will do, and the build has one.
        File.Copy(Path.Combine(Path.GetDirectoryName(ficus)!, "Ficus.Compare.dll"), site.PathOf("comparers.dll"));
        return await site.TryFicusAsync("check");
    }
}
