using System.Text.Json;

namespace Shop.Data;

internal static class Seed
{
    private const int Customers = 200;

    public static async Task EnsureAsync(ShopContext shop)
    {
        if (!await shop.Database.EnsureCreatedAsync())
        {
            return;
        }

        await using var file = typeof(Seed).Assembly.GetManifestResourceStream("products.json")!;
        var products = (await JsonSerializer.DeserializeAsync<List<Entry>>(file, JsonSerializerOptions.Web))!;
        shop.Categories.AddRange(
            products
                .Select(entry => entry.Category)
                .Distinct()
                .Select(code => new Category { Code = code, Title = char.ToUpperInvariant(code[0]) + code[1..] })
        );
        shop.Products.AddRange(
            products.Select(entry => new Product
            {
                Id = entry.Id,
                Sku = entry.Sku,
                Name = entry.Name,
                Description = entry.Description,
                CategoryCode = entry.Category,
                ListPrice = entry.ListPrice,
                DiscountPercent = entry.DiscountPercent,
                TagList = string.Join('|', entry.Tags),
                Stock = 5000,
                Status = entry.Discontinued ? "D" : "A",
            })
        );
        shop.Customers.AddRange(
            Enumerable
                .Range(1, Customers)
                .Select(number => new Customer
                {
                    Name = $"Customer {number}",
                    Email = $"customer{number}@example.com",
                    CreatedAt = new DateTime(2019, 1, 1).AddDays(9 * number),
                })
        );
        await shop.SaveChangesAsync();
    }

    private sealed record Entry(
        int Id,
        string Sku,
        string Name,
        string? Description,
        string Category,
        decimal ListPrice,
        int DiscountPercent,
        string[] Tags,
        bool Discontinued
    );
}
