using Microsoft.AspNetCore.Mvc;

namespace Shop.Pricing;

[ApiController]
[Route("api/quotes")]
public sealed class QuotesController(IPricing pricing) : ControllerBase
{
    [HttpGet("{productId:int}")]
    public async Task<IActionResult> Get(int productId, int quantity = 1) =>
        await pricing.QuoteAsync(productId, quantity) is { } quote
            ? Ok(quote)
            : NotFound(new { Error = "No such product" });
}
