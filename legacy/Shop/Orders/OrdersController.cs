using Microsoft.AspNetCore.Mvc;
using Microsoft.EntityFrameworkCore;
using Shop.Data;

namespace Shop.Orders;

[ApiController]
[Route("api/orders")]
public sealed class OrdersController(ShopContext shop, Checkout checkout) : ControllerBase
{
    [HttpGet("{id:int}")]
    public async Task<IActionResult> Get(int id)
    {
        if (
            await shop
                .Orders.AsNoTracking()
                .Include(order => order.Lines)
                .FirstOrDefaultAsync(order => order.Id == id) is
            { } order
        )
        {
            return Ok(Describe(order));
        }

        return NotFound(new { Error = "No such order" });
    }

    [HttpPost]
    public async Task<IActionResult> Place(OrderRequest request) =>
        await checkout.PlaceAsync(request) switch
        {
            ({ } order, _) => CreatedAtAction(nameof(Get), new { order.Id }, Describe(order)),
            var (_, error) => UnprocessableEntity(new { Error = error }),
        };

    private static object Describe(Order order) =>
        new
        {
            order.Id,
            order.CustomerId,
            order.PlacedAt,
            order.Total,
            Lines = order
                .Lines.OrderBy(line => line.Number)
                .Select(line => new
                {
                    line.ProductId,
                    line.Quantity,
                    line.UnitPrice,
                }),
        };
}
