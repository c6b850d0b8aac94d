using Microsoft.AspNetCore.Mvc;
using Microsoft.EntityFrameworkCore;
using Shop.Data;

namespace Shop.Customers;

[ApiController]
[Route("api/customers/{id:int}")]
public sealed class CustomersController(ShopContext shop) : ControllerBase
{
    [HttpGet]
    public async Task<IActionResult> Get(int id) =>
        await shop.Customers.FindAsync(id) is { } customer
            ? Ok(customer)
            : NotFound(new { Error = "No such customer" });

    [HttpGet("orders")]
    public async Task<object> Orders(int id) =>
        await shop
            .Orders.Where(order => order.CustomerId == id)
            .OrderByDescending(order => order.Id)
            .Take(20)
            .Select(order => new
            {
                order.Id,
                order.PlacedAt,
                order.Total,
            })
            .ToListAsync();
}
