using System.Text.Json;
using Microsoft.EntityFrameworkCore;

namespace Catalog;

internal sealed record Product(
    int Id,
    string Sku,
    string Name,
    string? Description,
    string Category,
    decimal ListPrice,
    int DiscountPercent,
    List<string> Tags,
    bool Discontinued
);

internal sealed class CatalogContext(DbContextOptions<CatalogContext> options) : DbContext(options)
{
    public DbSet<Product> Products => Set<Product>();

    public async Task ImportOnceAsync()
    {
        if (await Database.EnsureCreatedAsync())
        {
            await using var export = typeof(CatalogContext).Assembly.GetManifestResourceStream("products.json")!;
            Products.AddRange(
                (await JsonSerializer.DeserializeAsync<List<Product>>(export, JsonSerializerOptions.Web))!
            );
            await SaveChangesAsync();
        }
    }
}
