using Microsoft.EntityFrameworkCore;

namespace Catalog;

/// <summary>
/// Harmless differences from the monolith are always on: key order, 12.5 for 12.50, compression, ids and timestamps.
/// </summary>
internal sealed class CatalogEndpoints(bool hasBugs, TimeProvider time)
{
    public void MapTo(IEndpointRouteBuilder api)
    {
        api.MapGet("/categories", ListCategoriesAsync);
        api.MapGet("/products", ListProductsAsync);
        api.MapGet("/products/{id:int}", GetProductAsync);
    }

    private static async Task<object> ListCategoriesAsync(CatalogContext catalog) =>
        (
            await catalog
                .Products.Where(product => !product.Discontinued)
                .GroupBy(product => product.Category)
                .Select(category => new { category.Key, Count = category.Count() })
                .OrderBy(category => category.Key)
                .ToListAsync()
        ).Select(category => new
        {
            Title = char.ToUpperInvariant(category.Key[0]) + category.Key[1..],
            Code = category.Key,
            Products = category.Count,
        });

    private async Task<object> ListProductsAsync(CatalogContext catalog, HttpResponse response, string? category)
    {
        // Bug: the monolith's caching header was forgotten.
        if (!hasBugs)
        {
            response.Headers.CacheControl = "max-age=60, public";
        }

        var products = await catalog
            .Products.AsNoTracking()
            .Where(product => !product.Discontinued && (string.IsNullOrEmpty(category) || product.Category == category))
            .OrderBy(product => product.Id)
            .ToListAsync();
        return new
        {
            GeneratedAt = time.GetUtcNow(),
            Total = products.Count,
            Items = products.Select(product => new
            {
                product.Id,
                product.Name,
                Price = PriceOf(product),
                product.Sku,
            }),
        };
    }

    private async Task<IResult> GetProductAsync(CatalogContext catalog, int id)
    {
        // Bug: discontinued products are still served.
        if (await catalog.Products.FindAsync(id) is not { } product || (product.Discontinued && !hasBugs))
        {
            return TypedResults.NotFound(new { Error = "No such product" });
        }

        return TypedResults.Ok(
            new
            {
                RequestId = Guid.NewGuid(),
                product.Id,
                product.Name,
                product.Sku,
                product.Category,
                product.Description,
                Price = PriceOf(product),
                ListPrice = (double)product.ListPrice,

                // Bug: tags are sorted, though the shop shows the first one as a badge.
                Tags = hasBugs ? [.. product.Tags.Order(StringComparer.Ordinal)] : product.Tags,
            }
        );
    }

    // Bug: a sale price is cut off at the cent, not rounded.
    private double PriceOf(Product product) =>
        (double)
            Math.Round(
                product.ListPrice * (100 - product.DiscountPercent) / 100,
                2,
                hasBugs ? MidpointRounding.ToZero : MidpointRounding.AwayFromZero
            );
}
