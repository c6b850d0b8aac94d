using Microsoft.AspNetCore.Mvc;
using Microsoft.EntityFrameworkCore;
using Shop.Data;

namespace Shop.Catalog;

[ApiController]
[Route("api")]
public sealed class CatalogController(ShopContext shop, TimeProvider time) : ControllerBase
{
    [HttpGet("categories")]
    public async Task<object> Categories() =>
        await shop
            .Categories.OrderBy(category => category.Code)
            .Select(category => new
            {
                category.Code,
                category.Title,
                Products = shop.Products.Count(product =>
                    product.CategoryCode == category.Code && product.Status == "A"
                ),
            })
            .ToListAsync();

    [HttpGet("products")]
    [ResponseCache(Duration = 60)]
    public async Task<object> Products(string? category)
    {
        var products = await shop
            .OnSale.Where(product => category == null || product.CategoryCode == category)
            .OrderBy(product => product.Id)
            .ToListAsync();
        return new
        {
            Items = products.Select(product => new
            {
                product.Id,
                product.Sku,
                product.Name,
                product.Price,
            }),
            Total = products.Count,
            GeneratedAt = time.GetUtcNow(),
        };
    }

    [HttpGet("products/{id:int}")]
    public async Task<IActionResult> Product(int id)
    {
        if (await shop.OnSale.FirstOrDefaultAsync(product => product.Id == id) is { } product)
        {
            return Ok(
                new
                {
                    product.Id,
                    product.Sku,
                    product.Name,
                    product.Description,
                    Category = product.CategoryCode,
                    product.ListPrice,
                    product.Price,
                    Tags = product.TagList.Split('|'),
                    RequestId = Guid.NewGuid(),
                }
            );
        }

        return NotFound(new { Error = "No such product" });
    }
}
