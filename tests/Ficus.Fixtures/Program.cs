using Ficus.Fixtures;
using Ficus.Fixtures.Recipes;
using Ficus.Fixtures.Surface;

if (args is not [var ficus, var shop, var format])
{
    Console.Error.WriteLine("Run tools/make-fixtures, which gives the paths of ficus.dll, Shop.dll and a new folder.");
    return 2;
}

var writer = new FixtureWriter(ficus, format);
await Task.WhenAll(WriteTheRestAsync(), WriteStoresAsync(Engine.Sqlite), WriteStoresAsync(Engine.Postgres));
return 0;

async Task WriteStoresAsync(Engine engine)
{
    await writer.WriteAsync("routes", engine, RoutesRecipe.RunAsync);
    await writer.WriteAsync("backfilling", engine, DataRecipes.BackfillingAsync);
    await writer.WriteAsync("streaming", engine, DataRecipes.StreamingAsync);
    await writer.WriteAsync("cut-over", engine, DataRecipes.CutOverAsync);
}

async Task WriteTheRestAsync()
{
    await ConfigurationRecipe.WriteAsync(ficus, Path.Combine(format, "configuration"));

    var surfaces = await Surfaces.ObserveAsync(ficus);
    surfaces[Surfaces.Commands] = Surfaces.Sorted(await CommandSurface.ObserveAsync(ficus));
    Directory.CreateDirectory(Path.Combine(format, "surface"));
    foreach (var (name, facts) in surfaces)
    {
        await File.WriteAllLinesAsync(Surfaces.PathOf(format, name), facts);
    }

    await writer.WriteAsync("in-process", Engine.Sqlite, new SeamRecipe(ficus, shop).RunAsync);
}
